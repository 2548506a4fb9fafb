#pragma once

#include <map>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "proto/segment.pb.h"
#include "services/ingestion/intake.h"
#include "services/queue/queue.h"
#include "store/drives.h"
#include "tests/support/database/stores.h"

namespace roadweave::queue {

// A queue with short windows, fed by the real intake. The tests play the workers.
class QueueTest : public testing::Test, protected test::Stores {
 protected:
  static constexpr Options kOptions = {
      .rules = {.windows = {.owned = 4, .margin = 1}, .passes = {.compared = 2, .settling = 5}},
      .lease_time = Seconds(1000),
      .most_attempts = 3,
      .first_backoff = Seconds(1000),
      .longest_backoff = Seconds(1500),
      .idle_time = Seconds(100000)};

  static v1::Segment EmptySegment(const std::string& drive_id, int sequence) {
    v1::Segment segment;
    segment.set_version(1);
    segment.mutable_log()->set_drive_id(drive_id);
    segment.mutable_log()->set_sequence(sequence);
    v1::Camera& camera = *segment.mutable_log()->mutable_rig()->add_cameras();
    camera.set_width(1);
    camera.set_height(1);
    camera.mutable_lens()->set_fx(1);
    camera.mutable_lens()->set_fy(1);
    return segment;
  }

  void Upload(std::initializer_list<int> sequences, const std::string& drive_id = "drive") {
    for (const int sequence : sequences) Send(EmptySegment(drive_id, sequence), bus);
    queue.Tick();
  }

  void Send(const v1::Segment& segment, const store::Account& sender) {
    v1::UploadChunkRequest chunk;
    chunk.mutable_drive()->set_id(segment.log().drive_id());
    chunk.set_sequence(segment.log().sequence());
    chunk.set_data(segment.SerializeAsString());
    chunk.set_size(chunk.data().size());
    chunk.set_sha256(Sha256(chunk.data()));
    intake.AddChunk(sender, chunk);
  }

  void Close(int segments, const std::string& drive_id = "drive") {
    v1::CloseDriveRequest request;
    request.mutable_drive()->set_id(drive_id);
    request.set_segment_count(segments);
    intake.CloseDrive(bus, request);
    queue.Tick();
  }

  // The queue's clock is the database's, so time passes by moving all else back.
  void Advance(Seconds time) {
    database.Run(
        "UPDATE jobs SET due_at = due_at - make_interval(secs => $1), started_at = started_at - make_interval(secs => "
        "$1)",
        time.count());
    database.Run("UPDATE drives SET heard_at = heard_at - make_interval(secs => $1)", time.count());
    queue.Tick();
  }

  void Tick() {
    queue.Tick();
    queue.DoOwnJobs();
  }

  std::optional<v1::Lease> Take(const std::string& pool = "odometry") { return queue.Take(pool, "test"); }
  store::DriveSummary Drive(const std::string& id = "drive") { return store::FindDrive(database, id).value(); }

  static v1::TaskResult AnyMotion() {
    v1::TaskResult result;
    result.mutable_odometry();
    return result;
  }

  const store::Account bus = AddLogin(store::Role::kVehicle, "bus").account;
  ingestion::Intake intake{database, *blobs};
  Queue queue{database, kOptions};
};

}  // namespace roadweave::queue
