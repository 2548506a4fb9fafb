#include <future>

#include "drive/correction/correction.h"
#include "services/ingestion/revision.h"
#include "services/queue/garbage.h"
#include "services/queue/jobs/table.h"
#include "services/rpc/server.h"
#include "store/jobs.h"
#include "tests/services/queue/job_graph.h"

namespace roadweave::queue {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;
using testing::UnorderedElementsAre;

class WholeDrive : public JobGraph {
 protected:
  static v1::ReprocessRequest For(const std::string& drive_id) {
    v1::ReprocessRequest request;
    request.add_drive_ids(drive_id);
    return request;
  }

  int Reprocess(const v1::ReprocessRequest& request) {
    const int drives = ingestion::Reprocess(database, *blobs, request);
    Tick();
    return drives;
  }

  void Delete(const std::string& drive_id) {
    ingestion::DeleteDrive(database, drive_id);
    Tick();
  }

  // Segments of 10 s, each with a frame at its start and a fix a second from 2 s before it to 2 s after.
  void UploadTimed(std::initializer_list<int> sequences, double start_time) {
    for (const int sequence : sequences) {
      v1::Segment segment = EmptySegment("drive", sequence);
      v1::SegmentLog& log = *segment.mutable_log();
      log.set_start_time(start_time + 10 * sequence);
      log.set_end_time(log.start_time() + 10);
      segment.add_frames()->set_time(log.start_time());
      for (int second = -2; second <= 12; ++second) log.add_fixes()->set_time(log.start_time() + second);
      Send(segment, bus);
    }
  }
};

TEST_F(WholeDrive, DeletingADriveRedrawsItsDayAndLaterOnesAndFreesThePassesThatItMoved) {
  fine = true;
  Visit("may", 130);
  Visit("june", 160);
  Visit("july", 190);

  Delete("june");
  EXPECT_EQ(Drive("june").state, "processing");
  auto done = WorkOff();
  Tick();

  EXPECT_FALSE(store::FindDrive(database, "june"));
  EXPECT_THAT(done["revisit"], ElementsAre("july/0"));
  EXPECT_EQ(tasks["revisit july/0"].revisit().earlier_size(), 1);
  EXPECT_EQ(Count("segments WHERE poses_sha256 = 'tied 1'"), 2);
  EXPECT_EQ(Count("tiles WHERE day = '1970-06-10'"), 0);
  EXPECT_EQ(Count("tiles WHERE days = 1"), 44);
  EXPECT_EQ(Count("blobs_in_use JOIN garbage USING (blob)"), 0);
}

TEST_F(WholeDrive, DeletingTheOnlyDriveDiscardsEveryBlob) {
  Upload({0, 1});
  Close(2);
  WorkOff();
  database.Run("CREATE TABLE before AS SELECT blob FROM blobs_in_use WHERE blob IS NOT NULL");

  Delete("drive");
  WorkOff();
  Tick();

  EXPECT_GT(Count("before"), 22);
  EXPECT_EQ(Count("before WHERE blob NOT IN (SELECT blob FROM garbage)"), 0);
  EXPECT_EQ(Count("blobs_in_use") + Count("drives") + Count("jobs"), 0);
}

TEST_F(WholeDrive, ADriveThatIsBeingDeletedTakesNoResultsAndNoUploadsUntilItIsGone) {
  Upload({0, 1});
  Close(2);
  WorkOff("assess");
  const v1::Lease assess = held;

  Delete("drive");

  EXPECT_EQ(queue.Complete(assess.attempt(), ResultOf(assess.task())), Outcome::kLeaseLost);
  EXPECT_THAT([&] { Upload({2}); }, ThrowsMessage<rpc::Refusal>(HasSubstr("being deleted")));
  EXPECT_THAT([&] { Reprocess(For("drive")); }, ThrowsMessage<InputError>(HasSubstr("being deleted")));

  queue.Fail(Take("reconstruction").value().attempt(), "tried afresh when its child is redrawn", true);
  WorkOff("overview");
  queue.Fail(held.attempt(), "no room", true);
  WorkOff();
  Tick();
  EXPECT_EQ(Drive().problem, "no room");
  store::RetryFailedJobs(database, "drive");
  WorkOff();
  Tick();

  EXPECT_EQ(Visit("drive", 1)["odometry"].size(), 1);
  EXPECT_EQ(Drive().state, "done");
}

TEST_F(WholeDrive, DeletingADriveWhileWorkersAreAtItLeavesNothing) {
  for (int round = 0; round < 5; ++round) {
    Upload({0, 1, 2, 3, 4, 5});
    Close(6);
    const auto work = [&] {
      while (const auto lease = TakeAny()) queue.Complete(lease->attempt(), ResultOf(lease->task()));
    };
    auto worker = std::async(std::launch::async, work);
    while (Count("segments WHERE strips_blob IS NOT NULL") <= round) continue;
    Delete("drive");
    work();
    worker.get();
    Tick();
    ASSERT_EQ(Count("blobs_in_use") + Count("drives") + Count("jobs"), 0);
  }
}

TEST_F(WholeDrive, ADriveWithMoreBlocksThanTheDatabaseHasLocksIsDeleted) {
  Visit("drive", 1);
  database.Run(R"(
      INSERT INTO tiles (z, x, y, drive_id, sequence, time, version, finest_zoom, mask, west, south, east, north, blob,
                         ortho_offset, ortho_size, elevation_offset, elevation_size)
      SELECT 21, x, 100, 'drive', x / 10, 0, '', 21, '', 0, 0, 0, 0, '', 0, 0, 0, 0 FROM generate_series(0, 19999) AS x)");

  Delete("drive");

  EXPECT_EQ(Count("jobs WHERE kind = 'place'"), 2000);
}

TEST_F(WholeDrive, WhileOneIsBeingDeletedAnotherIsMapped) {
  fine = true;
  Visit("may", 130);
  Visit("june", 160);
  ingestion::DeleteDrive(database, "june");
  road = {9, 50, 9, 50.0004};
  road_block = {tile::kBlockZoom, 1 << 20, 7};

  database.Transact([&](store::Transaction& sql) {
    const store::Job job = store::TakeOwnJob(sql, store::ListOwnJobs(database).at(0)).value();
    TypeOf(job).run({sql, kOptions.rules, job});

    Visit("far", 130);
    EXPECT_THAT(Visit("far-again", 160)["align"], UnorderedElementsAre("far/0", "far-again/0"));
    EXPECT_EQ(Drive("far-again").state, "done");
  });
}

TEST_F(WholeDrive, OneThatFailsIsCounted) {
  Visit("drive", 1);
  ingestion::DeleteDrive(database, "drive");
  EXPECT_EQ(store::CountOwnJobs(database).queued, 1);
  database.Run("UPDATE jobs SET kind = 'of a newer release'");
  Tick();
  EXPECT_EQ(store::CountOwnJobs(database).failed, 1);
}

TEST_F(WholeDrive, WithNoCorrectionOnlyFusionIsRepeated) {
  Upload({0, 1, 2, 3, 4});
  Close(5);
  WorkOff();

  EXPECT_EQ(Reprocess(For("drive")), 1);

  auto done = WorkOff();
  EXPECT_THAT(done["fusion"], UnorderedElementsAre("drive/0", "drive/1"));
  EXPECT_THAT(done["odometry"], IsEmpty());
  EXPECT_THAT(done["place"], IsEmpty()) << "the poses came out the same";
}

TEST_F(WholeDrive, ACorrectedClockBringsEachSegmentTheFixesOfItsNewTimeAndMovesItsDay) {
  constexpr double kStart = 86400 - 22;
  UploadTimed({0, 1, 2}, kStart);
  Close(3);
  WorkOff();
  ASSERT_EQ(Count("tiles WHERE day <> '1970-01-01'"), 0);

  v1::ReprocessRequest request = For("drive");
  request.set_time_offset_s(100);
  Reprocess(request);
  WorkOff();
  request.set_time_offset_s(15);
  Reprocess(request);
  WorkOff();

  const v1::StripsTask& task = tasks["strips drive/0"].strips();
  v1::Segment stored;
  ASSERT_TRUE(stored.ParseFromString(blobs->Get(task.segment())));
  const v1::Segment segment = Corrected(stored, task.correction());
  EXPECT_EQ(segment.frames(0).time(), kStart + 15) << "offsets do not add up";
  ASSERT_EQ(segment.log().fixes_size(), 15);
  EXPECT_EQ(segment.log().fixes(0).time(), kStart + 13);
  EXPECT_EQ(segment.log().fixes(14).time(), kStart + 27);
  EXPECT_EQ(Drive().start_time, kStart + 15);
  EXPECT_EQ(Count("tiles WHERE day = '1970-01-02' AND z < 21"), 21);
  EXPECT_EQ(Drive().state, "done");
}

TEST_F(WholeDrive, ACorrectedClockWaitsForTheDrivesEndAndHoldsForALateSegment) {
  UploadTimed({0, 2}, 1000);
  v1::ReprocessRequest request = For("drive");
  request.set_time_offset_s(-10);
  EXPECT_THAT([&] { Reprocess(request); }, ThrowsMessage<InputError>(HasSubstr("still arriving")));
  Advance(kOptions.idle_time);
  Reprocess(request);
  WorkOff();

  UploadTimed({1}, 1000);
  WorkOff();

  const v1::Correction& correction = tasks["odometry drive/1"].odometry().correction();
  ASSERT_GT(correction.fixes_size(), 0);
  EXPECT_EQ(correction.fixes(0).time(), 998);
}

TEST_F(WholeDrive, ADriveWithNoUsableFrameFailsAndKeepsThem) {
  UploadTimed({0}, 1000);
  Close(1);
  v1::TaskResult result;
  result.mutable_odometry()->set_unusable_frames(1);
  queue.Complete(Take().value().attempt(), result);
  WorkOff();

  DiscardOldFrames(database, {});

  EXPECT_EQ(Drive().state, "failed");
  EXPECT_THAT(Drive().problem, HasSubstr("reprocess --rig"));
  EXPECT_EQ(Count("segments WHERE blob IS NOT NULL"), 1);
}

TEST_F(WholeDrive, ACorrectedRigReplacesFailedJobsAndHoldsForLateSegments) {
  Upload({0});
  queue.Fail(Take().value().attempt(), "the camera is underground", true);

  v1::ReprocessRequest request = For("drive");
  *request.mutable_rig() = EmptySegment("drive", 0).log().rig();
  request.mutable_rig()->mutable_cameras(0)->mutable_position()->set_z(1.5);
  Reprocess(request);
  Upload({1});
  Close(2);
  WorkOff();

  EXPECT_EQ(Drive().state, "done");
  for (const char* job : {"odometry drive/0", "odometry drive/1"}) {
    EXPECT_EQ(tasks[job].odometry().correction().rig().cameras(0).position().z(), 1.5);
  }
}

TEST_F(WholeDrive, ARequestThatCannotBeMetChangesNothing) {
  Visit("drive", 1);
  const auto refusal = [&](const auto& change) {
    v1::ReprocessRequest request = For("drive");
    change(request);
    try {
      ingestion::Reprocess(database, *blobs, request);
    } catch (const std::runtime_error& error) {
      return std::string(error.what());
    }
    return std::string();
  };
  using Request = v1::ReprocessRequest;
  EXPECT_THAT(refusal([](Request& r) { r.add_drive_ids("other"); }), HasSubstr("there is no drive other"));
  EXPECT_THAT(refusal([](Request& r) { r.clear_drive_ids(); }), HasSubstr("name some drives"));
  EXPECT_THAT(refusal([](Request& r) { r.set_time_offset_s(3600); }), HasSubstr("up to 180 s"));
  EXPECT_THAT(refusal([](Request& r) { r.set_time_offset_s(std::nan("")); }), HasSubstr("up to 180 s"));
  EXPECT_THAT(refusal([](Request& r) { r.mutable_rig(); }), HasSubstr("must list the same"));
  EXPECT_THAT(refusal([](Request& r) { r.mutable_rig()->add_cameras(); }), HasSubstr("0x0 pixels"));
  EXPECT_EQ(Count("jobs") + Count("drives WHERE rig IS NOT NULL OR time_offset_s <> 0"), 0);
}

TEST_F(WholeDrive, OldFramesGoOnlyOnceTheirDriveIsOnTheMap) {
  Visit("mapped", 1);
  Upload({0}, "failed");
  Close(1, "failed");
  queue.Fail(Take().value().attempt(), "damaged", true);
  database.Run("UPDATE segments SET added_at = now() - interval '8 days'");
  Visit("recent", 2);

  DiscardOldFrames(database, std::chrono::days(7));
  CollectGarbage(database, *blobs, {.grace = {}});

  int left = 0;
  blobs->List("segments/", [&](const BlobInfo&) { ++left; });
  EXPECT_EQ(left, 2);
  EXPECT_EQ(Count("segments WHERE blob IS NULL AND drive_id = 'mapped'"), 1);
  Upload({0}, "mapped");
  EXPECT_EQ(Drive("mapped").state, "done") << "sending it again still adds nothing";

  v1::ReprocessRequest request = For("mapped");
  EXPECT_EQ(Reprocess(request), 1);
  request.set_from_frames(true);
  EXPECT_THAT([&] { Reprocess(request); }, ThrowsMessage<InputError>(HasSubstr("--keep-frames-days")));
  request.clear_drive_ids();
  request.set_all(true);
  EXPECT_EQ(Reprocess(request), 2);
}

}  // namespace
}  // namespace roadweave::queue
