#include "services/ingestion/revision.h"
#include "tests/services/queue/job_graph.h"

namespace roadweave::queue {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::SizeIs;

class Settling : public JobGraph {
 protected:
  static constexpr int kSettling = kOptions.rules.passes.settling;

  Settling() { fine = true; }

  static std::string NameOf(int day) { return fmt::format("day{}", day); }
  auto VisitOn(int day) { return Visit(NameOf(day), day); }

  void SettleThePlace() {
    for (int day = 10; day < 10 + kSettling; ++day) VisitOn(day);
  }

  auto Reprocess(int day, bool unsettle) {
    v1::ReprocessRequest request;
    request.add_drive_ids(NameOf(day));
    request.set_from_frames(true);
    request.set_unsettle(unsettle);
    ingestion::Reprocess(database, *blobs, request);
    Tick();
    return WorkOff();
  }
};

TEST_F(Settling, TheFirstPassesMoveOneAnotherAndLaterOnesNothing) {
  VisitOn(1);
  for (int day = 2; day <= kSettling; ++day) {
    EXPECT_EQ(Count("segments WHERE settled"), 0);
    auto done = VisitOn(day);
    EXPECT_THAT(done["align"], SizeIs(day));
    EXPECT_THAT(done["survey"], ElementsAre(NameOf(day) + "/0")) << "the others' surveys are only moved";
    EXPECT_THAT(done["move_survey"], SizeIs(day));
  }

  for (int day = kSettling + 1; day < 30; ++day) {
    EXPECT_EQ(Count("segments WHERE settled"), day - 1);
    auto done = VisitOn(day);
    const std::string own = NameOf(day) + "/0";
    for (const char* kind : {"revisit", "align", "place", "survey", "move_survey", "assess"}) {
      EXPECT_THAT(done[kind], ElementsAre(own)) << kind;
    }
    const v1::AlignTask& task = tasks["align " + own].align();
    EXPECT_EQ(task.around_size(), 3);
    EXPECT_EQ(task.settled_size(), 2);
    EXPECT_EQ(task.revisits_size(), 2);
  }
  EXPECT_EQ(Count("blobs_in_use JOIN garbage USING (blob)"), 0);
}

TEST_F(Settling, AnOldDriveThatArrivesLateIsFittedToThePassesAfterIt) {
  SettleThePlace();

  auto done = VisitOn(1);

  EXPECT_THAT(done["revisit"], ElementsAre("day1/0"));
  EXPECT_THAT(done["align"], ElementsAre("day1/0"));
  EXPECT_EQ(tasks["align day1/0"].align().settled_size(), 2);
}

TEST_F(Settling, TheOtherDirectionSettlesByItself) {
  SettleThePlace();
  road = {8, 49.0004, 8, 49};

  VisitOn(20);

  EXPECT_THAT(VisitOn(21)["align"], SizeIs(2));
  EXPECT_EQ(Count("segments WHERE settled"), kSettling);
}

TEST_F(Settling, NothingSettlesByAnAnswerThatLaterTiesHaveOvertaken) {
  for (int day = 1; day < kSettling; ++day) VisitOn(day);
  Upload({0}, "last");
  Close(1, "last");
  WorkOff("align");
  const v1::Lease overtaken = held;
  Upload({0}, "later");
  Close(1, "later");
  WorkOff();
  const std::string drive = overtaken.subject().substr(0, overtaken.subject().find('/'));

  queue.Complete(overtaken.attempt(), ResultOf(overtaken.task()));
  EXPECT_EQ(Count(fmt::format("segments WHERE settled AND drive_id = '{}'", drive)), 0);

  WorkOff();
  EXPECT_EQ(Count("segments WHERE NOT settled"), 0);
}

TEST_F(Settling, ReprocessingMovesOnlyItsOwnDriveUnlessItUnsettles) {
  SettleThePlace();

  EXPECT_THAT(Reprocess(12, false)["align"], testing::Each("day12/0"));
  EXPECT_EQ(Count("segments WHERE settled"), kSettling);

  const auto aligned = Reprocess(12, true)["align"];
  EXPECT_THAT(std::set(aligned.begin(), aligned.end()), SizeIs(kSettling));
  EXPECT_EQ(Count("segments WHERE settled"), kSettling);
}

TEST_F(Settling, DeletingASettledPassMovesNoOther) {
  SettleThePlace();
  ingestion::DeleteDrive(database, NameOf(11));
  Tick();

  auto done = WorkOff();

  EXPECT_THAT(done["align"], IsEmpty());
  EXPECT_THAT(done["move_survey"], IsEmpty());
  EXPECT_EQ(Count("comparisons WHERE other_drive_id = 'day11'"), 0);
}

TEST_F(Settling, APassThatCannotBeComparedOrAlignedIsMappedAsItIs) {
  VisitOn(1);
  Upload({0}, "second");
  database.Run("UPDATE segments SET start_time = 2 * 86400 WHERE drive_id = 'second'");
  Close(1, "second");
  EXPECT_THAT(WorkOff("revisit")["place"], IsEmpty());

  queue.Fail(held.attempt(), "out of memory", true);
  for (int windows = 0; windows < 2; ++windows) queue.Fail(Take("fusion").value().attempt(), "not finite", true);

  EXPECT_THAT(WorkOff()["place"], ElementsAre("second/0"));
  EXPECT_EQ(Count("surveys"), 2);
}

}  // namespace
}  // namespace roadweave::queue
