#include "services/queue/jobs/thin.h"

#include "store/condition/record.h"
#include "store/stage_reports.h"
#include "tests/mapping/thinning/made_sections.h"
#include "tests/services/queue/job_graph.h"

namespace roadweave::queue {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Thinning : public JobGraph {
 protected:
  Thinning() { fine = true; }

  // Its drive is named after its day.
  void Pass(const test::MadeRun& run) {
    const std::string id = fmt::format("day{:02}", run.day);
    Visit(id, static_cast<int>(run.day));
    database.Run("UPDATE segments SET end_time = start_time + 4 WHERE drive_id = $1", id);
    runs_[id] = run;
  }

  // Returns the drives that it thinned.
  std::vector<std::string> Sweep(int keep_passes) {
    // The workers that these tests play find no sections.
    for (const auto& [id, run] : runs_) {
      v1::Condition found;
      for (const v1::RoadSection& section : run.Sections()) *found.add_sections() = section;
      database.Transact([&, drive_id = id](store::Transaction& sql) { condition::Record(sql, drive_id, {0}, found); });
    }
    QueueThinning(database, kOptions.rules.passes, keep_passes);
    last_done = WorkOff();
    std::vector<std::string> drives;
    for (const std::string& subject : last_done["thin"]) drives.push_back(subject.substr(0, subject.find('/')));
    std::ranges::sort(drives);
    return drives;
  }

  std::string Column(const std::string& name, const std::string& drive_id) {
    return database.Run("SELECT * FROM segments WHERE drive_id = $1", drive_id).at(0).Text(name);
  }

  std::map<std::string, std::vector<std::string>> last_done;

 private:
  std::map<std::string, test::MadeRun> runs_;
};

TEST_F(Thinning, EachNewPassThinsTheOldestFullOneAndMeasuresNothingAgain) {
  Pass({.day = 1});
  Pass({.day = 2});
  EXPECT_THAT(Sweep(2), IsEmpty());
  Pass({.day = 3});
  const std::string full_strips = Column("strips_blob", "day01");
  const std::string made_survey = Column("survey_blob", "day01");

  EXPECT_THAT(Sweep(2), ElementsAre("day01"));
  EXPECT_EQ(tasks["thin day01/0"].thin().segment().strips(), full_strips);
  EXPECT_EQ(tasks["thin day01/0"].thin().survey(), made_survey);
  EXPECT_EQ(tasks["place day01/0"].place().strips(), Column("strips_blob", "day01"));
  EXPECT_FALSE(last_done.contains("survey") || last_done.contains("assess"));
  EXPECT_EQ(Count(fmt::format("garbage WHERE blob IN ('{}', '{}')", full_strips, made_survey)), 2);
  EXPECT_EQ(Count("segments JOIN surveys USING (drive_id, sequence) WHERE thinned AND survey_blob = surveys.blob"), 1);

  EXPECT_THAT(Sweep(2), IsEmpty());
  Pass({.day = 4});
  EXPECT_THAT(Sweep(2), ElementsAre("day02"));
}

TEST_F(Thinning, ABacklogIsThinnedWhenAskedAndAgainForFewerPasses) {
  Pass({.day = 1, .east_m = 3.5});
  Pass({.day = 2, .from_north_m = 40, .to_north_m = 0});
  for (const double day : {3, 4, 5, 6, 7}) Pass({.day = day});
  EXPECT_EQ(Count("segments WHERE thinned"), 0);

  EXPECT_THAT(Sweep(3), ElementsAre("day03", "day04"));
  EXPECT_THAT(Sweep(1), ElementsAre("day05", "day06"));
}

TEST_F(Thinning, AnOldPassThatArrivesLateIsThinnedItself) {
  Pass({.day = 2});
  EXPECT_THAT(Sweep(1), IsEmpty());
  Pass({.day = 1});
  EXPECT_THAT(Sweep(1), ElementsAre("day01"));
}

TEST_F(Thinning, NewPosesMoveTheSurveyAndNewStripsAreThinnedAgain) {
  Pass({.day = 1});
  Pass({.day = 2});
  ASSERT_THAT(Sweep(1), ElementsAre("day01"));
  const auto redo = [&](const store::JobKind<store::WholeDrive>& kind) {
    database.Transact([&](store::Transaction& sql) { store::Enqueue(sql, kind, {"day01"}); });
    Tick();
    return WorkOff();
  };

  database.Run("UPDATE segments SET fused_sha256 = 'other' WHERE thinned");
  auto done = redo(store::kFuseAgainJob);
  EXPECT_THAT(done["survey"], IsEmpty());
  EXPECT_THAT(done["move_survey"], testing::Contains("day01/0"));

  done = redo(store::kStartOverJob);
  EXPECT_THAT(done["survey"], ElementsAre("day01/0"));
  EXPECT_EQ(Count("segments WHERE thinned"), 0);
  EXPECT_THAT(Sweep(1), ElementsAre("day01"));
}

TEST_F(Thinning, ABetterSurveyOfAThinnedPassNeedsItsFrames) {
  Pass({.day = 1});
  Pass({.day = 2});
  Sweep(1);
  database.Run("UPDATE stage_reports SET version = 0 WHERE stage = 'survey'");
  const auto outdated = database.Transact([](store::Transaction& sql) { return store::ListOutdatedDrives(sql); });
  ASSERT_EQ(outdated.size(), 2);
  EXPECT_TRUE(outdated[0].needs_frames && !outdated[0].needs_fusion);
  EXPECT_TRUE(!outdated[1].needs_frames && outdated[1].needs_fusion);
}

}  // namespace
}  // namespace roadweave::queue
