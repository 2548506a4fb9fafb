#include "tests/services/queue/job_graph.h"

#include "store/jobs.h"

namespace roadweave::queue {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

TEST_F(JobGraph, AWholeDriveDoesEachPieceOfWorkOnce) {
  Close(6);
  Upload({5, 0, 3, 1, 4, 2});
  EXPECT_EQ(Drive().state, "processing");

  auto done = WorkOff();

  EXPECT_THAT(done["fusion"], UnorderedElementsAre("drive/0", "drive/1"));
  EXPECT_EQ(done["strips"].size(), 6);
  EXPECT_EQ(done["place"].size(), 6);
  EXPECT_EQ(tasks["assess drive/0"].assess().surveys_size(), 6);
  EXPECT_EQ(done["overview"].size(), 21);
  EXPECT_EQ(Count("tiles"), 6 + 21);
  EXPECT_EQ(Drive().state, "done");
}

TEST_F(JobGraph, AWindowIsFusedAsSoonAsItsMarginIsInAndTheRestHasALiveTrack) {
  Upload({0, 1, 2, 3});
  auto done = WorkOff();
  EXPECT_EQ(done["live_track"].size(), 4);
  EXPECT_THAT(done["fusion"], IsEmpty());
  EXPECT_THAT(done["place"], IsEmpty());

  Upload({4});
  EXPECT_THAT(WorkOff()["fusion"], ElementsAre("drive/0"));
  EXPECT_EQ(Count("segments WHERE poses_blob IS NOT NULL"), 5);
  EXPECT_EQ(Drive().state, "receiving");

  Close(5);
  EXPECT_THAT(WorkOff()["fusion"], ElementsAre("drive/1"));
}

TEST_F(JobGraph, ALateLiveTrackDoesNotReplaceFinalPoses) {
  Upload({0});
  WorkOff("live_track");
  Close(1);
  WorkOff();

  queue.Complete(held.attempt(), ResultOf(held.task()));

  EXPECT_EQ(Count("segments WHERE poses_final"), 1);
  EXPECT_EQ(Count("segments JOIN garbage ON garbage.blob = poses_blob"), 0);
}

TEST_F(JobGraph, SilenceEndsADriveAndALateSegmentRedoesOnlyItsOwnWindow) {
  Upload({0, 2, 3, 4, 5});
  Close(6);
  WorkOff();
  EXPECT_EQ(Drive().state, "receiving");
  Advance(kOptions.idle_time);
  EXPECT_EQ(WorkOff()["fusion"].size(), 2);
  EXPECT_EQ(Drive().state, "done");
  EXPECT_EQ(Drive().missing_segments, 1);

  Upload({1});
  auto done = WorkOff();

  EXPECT_THAT(done["fusion"], ElementsAre("drive/0"));
  EXPECT_THAT(done["strips"], ElementsAre("drive/1"));
  EXPECT_THAT(done["place"], UnorderedElementsAre("drive/0", "drive/1", "drive/2", "drive/3"));
  EXPECT_EQ(Drive().state, "done");
  EXPECT_EQ(Drive().missing_segments, 0);
}

TEST_F(JobGraph, ASegmentThatCannotBeTrackedFailsAloneAndJoinsInWhenRetried) {
  Upload({0, 1, 2});
  Close(3);
  const v1::Lease doomed = Take().value();
  EXPECT_THAT(WorkOff()["fusion"], IsEmpty());
  queue.Fail(doomed.attempt(), "damaged", true);

  EXPECT_THAT(WorkOff()["place"], UnorderedElementsAre("drive/1", "drive/2"));
  EXPECT_EQ(Drive().state, "failed");

  store::RetryFailedJobs(database, "");
  EXPECT_EQ(WorkOff()["place"].size(), 3);
  EXPECT_EQ(Drive().state, "done");
}

TEST_F(JobGraph, StripsThatMoveLeaveNoTileBehind) {
  Upload({0});
  Advance(kOptions.idle_time);
  WorkOff();

  road_block = {tile::kBlockZoom, 1 << 20, 7};
  Upload({1});
  EXPECT_EQ(Drive().state, "receiving");
  Close(2);

  EXPECT_THAT(WorkOff()["overview"], testing::IsSupersetOf({"20/2/3@1970-01-01", "20/524288/3@1970-01-01"}));
  EXPECT_EQ(Count("tiles"), 2 + 21);
  EXPECT_EQ(Count("tiles WHERE (z, x) = (1, 0)"), 0);
  EXPECT_EQ(Count("tiles JOIN garbage USING (blob)"), 0);
}

TEST_F(JobGraph, ATileThatChangesWhileItIsDrawnIsDrawnAgainAfterwards) {
  Upload({0}, "first");
  Close(1, "first");
  WorkOff("overview");
  road_pixel = 1;
  Upload({0}, "second");
  Close(1, "second");
  EXPECT_THAT(WorkOff()["overview"], IsEmpty());
  EXPECT_EQ(Drive("second").state, "processing");

  queue.Complete(held.attempt(), ResultOf(held.task()));
  WorkOff("overview");

  EXPECT_EQ(held.task().overview().children_size(), 2);
}

TEST_F(JobGraph, AWindowWaitsForItsStripsButNotForOnesThatCannotBeBuilt) {
  Upload({0, 1});
  Close(2);
  WorkOff("strips");
  EXPECT_THAT(WorkOff()["fusion"], IsEmpty());

  queue.Fail(held.attempt(), "damaged", true);

  EXPECT_THAT(WorkOff()["place"], ElementsAre("drive/1"));
  const v1::FusionTask& task = tasks["fusion drive/0"].fusion();
  ASSERT_EQ(task.sketches_size(), 1);
  EXPECT_EQ(task.sketches(0).key(), tasks["place drive/1"].place().strips());
  EXPECT_EQ(task.sketches(0).extent().size(), 7);
}

TEST_F(JobGraph, ARepeatDriveMovesBothWhicheverArrivesFirst) {
  fine = true;
  EXPECT_THAT(Visit("june", 160)["revisit"], IsEmpty());
  const std::string fused = tasks["place june/0"].place().poses().key();

  auto done = Visit("may", 130);

  EXPECT_THAT(done["revisit"], ElementsAre("june/0"));
  EXPECT_THAT(done["align"], UnorderedElementsAre("june/0", "may/0"));
  EXPECT_EQ(tasks["align may/0"].align().around_size(), 2);
  EXPECT_EQ(tasks["align june/0"].align().wanted(0).key(), fused);
  EXPECT_NE(tasks["place june/0"].place().poses().key(), fused);
  EXPECT_THAT(done["overview"], testing::IsSupersetOf({"20/2/3@1970-05-11", "20/2/3@1970-06-10"}));

  // The aligned poses are replaced, and the fused ones stay what every pass is compared by.
  Visit("july", 190);
  EXPECT_EQ(tasks["revisit july/0"].revisit().earlier(0).poses().key(), fused);
  EXPECT_EQ(Count("segments WHERE poses_sha256 = 'tied 3'"), 3);
  EXPECT_EQ(Count("segments JOIN garbage ON garbage.blob IN (poses_blob, fused_blob)"), 0);

  Visit("august", 220);
  EXPECT_EQ(tasks["revisit august/0"].revisit().earlier_size(), kOptions.rules.passes.compared);
}

TEST_F(JobGraph, ResurfacedOrDistantRoadMovesNothing) {
  fine = true;
  same_asphalt = false;
  Visit("may", 130);
  auto done = Visit("june", 160);
  EXPECT_THAT(done["revisit"], ElementsAre("june/0"));
  EXPECT_THAT(done["place"], ElementsAre("june/0"));
  EXPECT_THAT(done["move_survey"], IsEmpty());

  road = {8.0004, 49, 8.0004, 49.0004};
  EXPECT_THAT(Visit("next_street", 190)["revisit"], IsEmpty());
}

}  // namespace
}  // namespace roadweave::queue
