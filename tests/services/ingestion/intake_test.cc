#include "services/ingestion/intake.h"

#include <cmath>
#include <future>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "proto/segment.pb.h"
#include "services/rpc/server.h"
#include "store/drives.h"
#include "tests/support/database/stores.h"

namespace roadweave::ingestion {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

// It repeats one frame and owns two.
v1::Segment SmallSegment() {
  v1::Segment segment;
  segment.set_version(1);
  v1::SegmentLog& log = *segment.mutable_log();
  log.set_drive_id("drive");
  log.set_start_time(1001);
  log.set_end_time(1003);
  log.add_fixes()->set_time(1001);
  v1::Camera& camera = *log.mutable_rig()->add_cameras();
  camera.set_width(64);
  camera.set_height(48);
  camera.mutable_lens()->set_fx(50);
  camera.mutable_lens()->set_fy(50);
  for (const double time : {1000, 1001, 1002}) {
    v1::Frame& frame = *segment.add_frames();
    frame.set_time(time);
    frame.set_image(RandomHex(500));
  }
  return segment;
}

v1::UploadChunkRequest ChunkOf(const std::string& file, std::size_t offset = 0, std::size_t size = std::string::npos) {
  v1::UploadChunkRequest chunk;
  chunk.mutable_drive()->set_id("drive");
  chunk.set_size(file.size());
  chunk.set_sha256(Sha256(file));
  chunk.set_offset(offset);
  chunk.set_data(file.substr(offset, size));
  return chunk;
}

class Ingestion : public testing::Test, protected test::Stores {
 protected:
  // Each chunk goes to a new Intake, as it might to another replica or after a restart.
  v1::UploadState Send(const v1::UploadChunkRequest& chunk) { return Intake(database, *blobs).AddChunk(bus, chunk); }

  const store::Account bus = AddLogin(store::Role::kVehicle, "bus").account;
  const std::string file = SmallSegment().SerializeAsString();
};

TEST_F(Ingestion, PutsUploadsOffWhileStorageIsShortAndKeepsWhatItHas) {
  Send(ChunkOf(file, 0, 1000));
  const auto send_within = [&](const StorageLimits& limits, const v1::UploadChunkRequest& chunk) {
    return Intake(database, *blobs, limits).AddChunk(bus, chunk);
  };
  const StorageLimits full_disk = {.least_free_bytes = 2 * blobs->FreeBytes().value()};
  const auto is_put_off = [](const char* flag) {
    return testing::Throws<rpc::Refusal>(testing::AllOf(testing::Property(&rpc::Refusal::reason, rpc::Refusal::kBusy),
                                                        testing::Property(&rpc::Refusal::what, HasSubstr(flag))));
  };
  EXPECT_THAT([&] { send_within(full_disk, ChunkOf(file, 1000)); }, is_put_off("--min-free-mb"));
  EXPECT_THAT([&] { send_within(full_disk, ChunkOf(file, 0, 0)); }, is_put_off("--min-free-mb"))
      << "before any data is sent";

  const StorageLimits room_for_one = {.most_used_bytes = file.size() + 10};
  EXPECT_EQ(send_within(room_for_one, ChunkOf(file, 1000)).acknowledged_sha256(), Sha256(file));
  v1::UploadChunkRequest next = ChunkOf(file, 0, 0);
  next.set_sequence(1);
  EXPECT_THAT([&] { send_within(room_for_one, next); }, is_put_off("--storage-limit-gb"));
  EXPECT_EQ(send_within(full_disk, ChunkOf(file, 0, 0)).acknowledged_sha256(), Sha256(file))
      << "so its sender can drop it";
}

TEST_F(Ingestion, ResumesInMidSegmentAndAcknowledgesOnlyTheWhole) {
  EXPECT_EQ(Send(ChunkOf(file, 0, 1000)).acknowledged_sha256(), "");
  EXPECT_EQ(Send(ChunkOf(file, 0, 0)).received(), 1000);
  EXPECT_EQ(Send(ChunkOf(file, 0, 700)).received(), 1000) << "a repeated chunk";
  EXPECT_EQ(Send(ChunkOf(file, 2000)).received(), 1000) << "a chunk after a gap";
  EXPECT_EQ(Send(ChunkOf(file, 1000, 1000)).received(), 2000);
  EXPECT_EQ(Count("jobs"), 0);

  EXPECT_EQ(Send(ChunkOf(file, 2000)).acknowledged_sha256(), Sha256(file));

  EXPECT_EQ(blobs->Get(database.Run("SELECT blob FROM segments")[0].Text("blob")), file);
  EXPECT_EQ(Count("jobs WHERE subject = 'drive/0'"), 1);
  EXPECT_EQ(Count("chunks"), 0);
  EXPECT_EQ(store::FindDrive(database, "drive")->frames, 2);
}

TEST_F(Ingestion, ManySendersOfOneSegmentStoreItOnce) {
  std::vector<std::future<void>> senders;
  for (const std::size_t chunk_bytes : {300, 500, 700, 5000}) {
    senders.push_back(std::async(std::launch::async, [this, chunk_bytes] {
      for (v1::UploadState state; state.acknowledged_sha256().empty();)
        state = Send(ChunkOf(file, state.received(), chunk_bytes));
    }));
  }
  for (auto& sender : senders) sender.get();

  EXPECT_EQ(store::FindDrive(database, "drive")->segments, 1);
  EXPECT_EQ(Count("jobs"), 1);
  EXPECT_EQ(Count("chunks"), 0);
}

TEST_F(Ingestion, ASegmentDamagedOnTheWayStartsAgain) {
  v1::UploadChunkRequest damaged = ChunkOf(file, 0, 1000);
  (*damaged.mutable_data())[500] ^= 1;
  Send(damaged);

  EXPECT_THAT([&] { Send(ChunkOf(file, 1000)); }, ThrowsMessage<rpc::Refusal>(HasSubstr("checksum")));
  EXPECT_EQ(Send(ChunkOf(file)).acknowledged_sha256(), Sha256(file));
}

TEST_F(Ingestion, NothingIsAcknowledgedThatCouldNotBeStored) {
  const std::filesystem::path obstacle = folder.Write("segments", "a file where the folder should be");
  EXPECT_THROW(Send(ChunkOf(file)), std::filesystem::filesystem_error);
  EXPECT_EQ(Send(ChunkOf(file, 0, 0)).acknowledged_sha256(), "");

  std::filesystem::remove(obstacle);
  EXPECT_EQ(Send(ChunkOf(file)).acknowledged_sha256(), Sha256(file));
}

TEST_F(Ingestion, AStoredSegmentCannotBeReplaced) {
  Send(ChunkOf(file));
  EXPECT_THAT([&] { Send(ChunkOf(SmallSegment().SerializeAsString())); },
              ThrowsMessage<InputError>(HasSubstr("already has a different segment 0")));
}

TEST_F(Ingestion, AVehicleWritesOnlyItsOwnDrives) {
  Send(ChunkOf(file, 0, 10));
  const store::Account lorry = AddLogin(store::Role::kVehicle, "lorry").account;
  v1::CloseDriveRequest close;
  close.mutable_drive()->set_id("drive");

  EXPECT_THROW(Intake(database, *blobs).AddChunk(lorry, ChunkOf(file, 10)), rpc::Refusal);
  EXPECT_THROW(Intake(database, *blobs).CloseDrive(lorry, close), rpc::Refusal);
}

TEST_F(Ingestion, AnUnsoundSegmentIsRejectedWithItsFault) {
  const std::vector<std::pair<const char*, void (*)(v1::Segment&)>> faults = {
      {"upgrade Roadweave", [](v1::Segment& s) { s.set_version(99); }},
      {"another segment's", [](v1::Segment& s) { s.mutable_log()->set_sequence(1); }},
      {"camera 3", [](v1::Segment& s) { s.mutable_frames(1)->set_camera(3); }},
      {"frames are not in order", [](v1::Segment& s) { s.mutable_frames(2)->set_time(5); }},
      {"not in Unix seconds", [](v1::Segment& s) { s.mutable_frames(2)->set_time(1.7e12); }},
      {"not a place on Earth", [](v1::Segment& s) { s.mutable_log()->mutable_fixes(0)->set_lat(NAN); }},
      {"which no receiver has", [](v1::Segment& s) { s.mutable_log()->mutable_fixes(0)->set_accuracy_m(-1); }},
      {"its GPS accuracy is", [](v1::Segment& s) { s.mutable_log()->mutable_rig()->set_gps_accuracy_m(NAN); }},
      {"the lens accuracy",
       [](v1::Segment& s) { s.mutable_log()->mutable_rig()->mutable_cameras(0)->set_lens_accuracy_percent(1e9); }},
      {"no usable lens", [](v1::Segment& s) { s.mutable_log()->mutable_rig()->mutable_cameras(0)->clear_lens(); }},
  };
  for (const auto& [message, spoil] : faults) {
    v1::Segment segment = SmallSegment();
    spoil(segment);
    EXPECT_THAT([&] { Send(ChunkOf(segment.SerializeAsString())); }, ThrowsMessage<InputError>(HasSubstr(message)));
  }
  EXPECT_THAT([&] { Send(ChunkOf("some text")); }, ThrowsMessage<InputError>(HasSubstr("not a Segment")));
  EXPECT_EQ(Count("segments"), 0);
}

TEST_F(Ingestion, AnUnsoundChunkIsRejectedBeforeAnythingIsMade) {
  const std::vector<void (*)(v1::UploadChunkRequest&)> faults = {
      [](v1::UploadChunkRequest& c) { c.mutable_drive()->set_id("a/b"); },
      [](v1::UploadChunkRequest& c) { c.mutable_drive()->set_name("two\nlines"); },
      [](v1::UploadChunkRequest& c) { c.set_sha256("abc"); },
      [](v1::UploadChunkRequest& c) { c.set_size(std::uint64_t{1} << 40); },
      [](v1::UploadChunkRequest& c) { c.set_offset(1); },
      [](v1::UploadChunkRequest& c) { c.set_sequence(4'000'000'000); },
  };
  for (const auto& spoil : faults) {
    v1::UploadChunkRequest chunk = ChunkOf(file);
    spoil(chunk);
    EXPECT_THROW(Send(chunk), InputError);
  }
  EXPECT_EQ(Count("drives"), 0);
}

}  // namespace
}  // namespace roadweave::ingestion
