#include "common/store/jobs.h"
#include "common/tile/tile_id.h"
#include "tests/services/queue/queue_fixture.h"

namespace roadweave::queue {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

class JobGraph : public QueueTest {
 protected:
  // Does every job there is, and returns the subjects by kind.
  std::map<std::string, std::vector<std::string>> WorkOff(const std::string& until_kind = "") {
    std::map<std::string, std::vector<std::string>> done;
    for (const char* pool : {"odometry", "fusion", "reconstruction"}) {
      while (const auto lease = Take(pool)) {
        if (lease->kind() == until_kind) {
          held = *lease;
          return done;
        }
        done[lease->kind()].push_back(lease->subject());
        EXPECT_EQ(queue.Complete(lease->attempt(), ResultOf(lease->task())), Outcome::kAccepted);
      }
    }
    return done;
  }

  v1::TaskResult ResultOf(const v1::Task& task) {
    v1::TaskResult result;
    if (task.has_odometry()) result.mutable_odometry();
    if (task.has_fusion()) AddPoses(task.fusion(), *result.mutable_fusion());
    if (task.has_strips()) result.mutable_strips();
    if (task.has_place()) tile::ToMessage(road_block, *result.mutable_place()->add_blocks());
    if (task.has_render()) AddTile(task.render().block(), task.render().segments_size(), *result.mutable_tiles());
    if (task.has_overview()) AddTile(task.overview().tile(), task.overview().children_size(), *result.mutable_tiles());
    return result;
  }

  // As in real fusion, poses change with the motions that they were found from.
  void AddPoses(const v1::FusionTask& task, v1::FusionResult& result) {
    for (const store::Row& row : database.Run("SELECT DISTINCT sequence FROM segments WHERE motion_blob IS NOT NULL "
                                              "AND sequence >= $1 AND sequence < $2",
                                              task.owned().begin(), task.owned().end())) {
      v1::FusionResult::Segment& segment = *result.add_segments();
      segment.set_sequence(row.Integer("sequence"));
      segment.set_poses_sha256(std::to_string(task.motions_size()));
    }
  }

  static void AddTile(const v1::TileAddress& address, int sources, v1::TilesResult& result) {
    if (sources > 0) *result.add_tiles()->mutable_address() = address;
  }

  tile::TileId road_block = {tile::kBlockZoom, 5, 7};
  v1::Lease held;
};

TEST_F(JobGraph, AWholeDriveDoesEachPieceOfWorkOnce) {
  Close(6);
  Upload({5, 0, 3, 1, 4, 2});
  EXPECT_EQ(Drive().state, "processing");

  auto done = WorkOff();

  EXPECT_THAT(done["fusion"], UnorderedElementsAre("drive/0", "drive/1"));
  EXPECT_EQ(done["strips"].size(), 6);
  EXPECT_EQ(done["place"].size(), 6);
  EXPECT_THAT(done["render"], ElementsAre("21/5/7"));
  EXPECT_EQ(done["overview"].size(), 21);
  EXPECT_EQ(Count("tiles"), 22);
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

  EXPECT_THAT(WorkOff()["render"], UnorderedElementsAre("21/5/7", "21/1048576/7"));
  EXPECT_EQ(Count("tiles"), 22);
  EXPECT_EQ(Count("tiles WHERE (z, x) = (1, 0)"), 0);
  EXPECT_EQ(Count("tiles JOIN garbage USING (blob)"), 0);
}

TEST_F(JobGraph, ABlockThatChangesWhileItIsDrawnIsDrawnAgainAfterwards) {
  Upload({0}, "first");
  Close(1, "first");
  WorkOff("render");
  Upload({0}, "second");
  Close(1, "second");
  EXPECT_THAT(WorkOff()["render"], IsEmpty());
  EXPECT_EQ(Drive("second").state, "processing");

  queue.Complete(held.attempt(), ResultOf(held.task()));
  WorkOff("render");

  EXPECT_EQ(held.task().render().segments_size(), 2);
}

}  // namespace
}  // namespace roadweave::queue
