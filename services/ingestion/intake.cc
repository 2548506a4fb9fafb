#include "services/ingestion/intake.h"

#include <algorithm>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "proto/findings.pb.h"
#include "services/ingestion/acceptance.h"
#include "services/ingestion/segment_check.h"
#include "services/rpc/server.h"
#include "store/drives.h"
#include "store/inspection/inspection.h"
#include "store/jobs.h"
#include "store/stage_reports.h"

namespace roadweave::ingestion {
namespace {

using store::Transaction;

constexpr metrics::Counter kSegmentsAccepted = {"roadweave_segments_total",
                                                "Segments stored, for the first time or in place of lost ones."};
constexpr metrics::Counter kBytesAccepted = {"roadweave_segment_bytes_total", "The size of those segments."};
constexpr metrics::Counter kDeferred = {"roadweave_uploads_deferred_total", "Uploads put off for lack of storage."};

// A segment of one downward camera is about 40 MB, and a million of them is 50,000 km.
constexpr std::uint64_t kLargestSegment = 1 << 30;
constexpr std::uint64_t kLargestChunk = 2 << 20;
constexpr std::uint32_t kMostSegments = 1'000'000;

void CheckLabel(const v1::DriveLabel& drive) {
  if (!store::IsDriveId(drive.id())) {
    throw InputError("a drive's id is 1 to 100 letters, digits, '-', '_' and '.', and does not start with '.'");
  }
  store::RequirePrintableName(drive.name(), "a drive's name");
}

void CheckChunk(const v1::UploadChunkRequest& chunk) {
  CheckLabel(chunk.drive());
  if (chunk.sequence() >= kMostSegments) throw InputError("a drive may have up to {} segments", kMostSegments);
  if (chunk.size() == 0 || chunk.size() > kLargestSegment) {
    throw InputError("the segment has {} bytes, and may have from 1 to {}", chunk.size(), kLargestSegment);
  }
  if (chunk.sha256().size() != 64 || chunk.sha256().find_first_not_of("0123456789abcdef") != std::string::npos) {
    throw InputError("a checksum is 64 lower-case hexadecimal digits");
  }
  if (chunk.data().size() > kLargestChunk) throw InputError("a chunk may have up to {} bytes", kLargestChunk);
  if (chunk.offset() > chunk.size() || chunk.data().size() > chunk.size() - chunk.offset()) {
    throw InputError("the chunk ends past the end of its segment");
  }
}

// A sender's text is shown on terminals. It is tamed and not refused, since the drive must close whatever it says.
v1::Findings FindingsOfSender(const v1::CloseDriveRequest& request) {
  constexpr int kMostWarnings = 100;
  constexpr std::size_t kLongestWarning = 1000;
  v1::Findings findings;
  for (const std::string& warning : request.warnings()) {
    if (findings.reading_warnings_size() == kMostWarnings) break;
    std::size_t length = std::min(warning.size(), kLongestWarning);
    while (length < warning.size() && (warning[length] & 0xc0) == 0x80) --length;  // Keeps characters whole.
    std::string& kept = *findings.add_reading_warnings() = warning.substr(0, length);
    std::ranges::replace_if(kept, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; }, '?');
  }
  return findings;
}

// Not for good, since the drive may be sent anew once it is gone.
[[noreturn]] void RefuseWhileDeleting(const std::string& drive_id) {
  throw rpc::Refusal(rpc::Refusal::kBusy, fmt::format("drive {} is being deleted", drive_id));
}

void LockDrive(Transaction& sql, const std::string& drive_id) {
  if (!store::LockDriveForUpload(sql, drive_id)) RefuseWhileDeleting(drive_id);
}

// Makes the drive if it is new, and notes that its sender is still there.
void Touch(Transaction& sql, const store::Account& sender, const v1::DriveLabel& drive) {
  const store::DriveOwner owner =
      store::TouchDrive(sql, drive.id(), drive.name().empty() ? drive.id() : drive.name(), sender.id);
  if (owner.account_id != sender.id && sender.role != store::Role::kAdmin) {
    throw rpc::Refusal(rpc::Refusal::kForbidden, fmt::format("drive {} belongs to another sender", drive.id()));
  }
  if (owner.is_deleting) RefuseWhileDeleting(drive.id());
}

store::Upload UploadOf(const v1::UploadChunkRequest& chunk) {
  return {chunk.drive().id(), chunk.sequence(), chunk.sha256(), chunk.size()};
}

struct Progress {
  bool stored = false;
  // Where it is stored, unless its frames were dropped.
  std::string blob;
  std::uint64_t received = 0;
};

Progress ProgressOf(Transaction& sql, const store::Upload& upload) {
  if (const auto known = AcknowledgementOf(sql, upload); known && !known->wanted_again) {
    return {.stored = true, .blob = known->blob, .received = upload.size};
  }
  return {.received = store::ReceivedBytes(sql, upload)};
}

}  // namespace

Intake::Intake(store::Database& database, BlobStore& blobs, const StorageLimits& limits)
    : database_(database), blobs_(blobs), limits_(limits) {
  // An alert sees a rise only if it saw the zero.
  kDeferred.Add({}, 0);
}

v1::UploadState Intake::AddChunk(const store::Account& sender, const v1::UploadChunkRequest& chunk) {
  CheckChunk(chunk);
  const store::Upload upload = UploadOf(chunk);
  const auto look_again = [&] { return database_.Transact([&](Transaction& sql) { return ProgressOf(sql, upload); }); };
  Progress progress = database_.Transact([&](Transaction& sql) {
    Touch(sql, sender, chunk.drive());
    return ProgressOf(sql, upload);
  });
  // The sender is about to delete what may be the last good copy.
  if (!progress.blob.empty() && IsLost(progress.blob)) progress = look_again();

  if (!progress.stored) RequireRoom(chunk);
  if (!progress.stored && !chunk.data().empty() && chunk.offset() == progress.received) {
    if (chunk.offset() + chunk.data().size() < chunk.size()) {
      KeepChunk(chunk);
    } else {
      Finish(chunk);
    }
    progress = look_again();
  }

  v1::UploadState state;
  state.set_received(progress.received);
  if (progress.stored) state.set_acknowledged_sha256(chunk.sha256());
  return state;
}

void Intake::RequireRoom(const v1::UploadChunkRequest& chunk) const {
  const std::string shortage = ShortageOf(database_, blobs_, limits_, chunk.size());
  if (shortage.empty()) return;
  kDeferred.Add();
  throw rpc::Refusal(rpc::Refusal::kBusy, "the server is short of storage: " + shortage);
}

std::shared_ptr<void> Intake::AwaitTurn() {
  checkers_.acquire();
  return {nullptr, [this](void*) { checkers_.release(); }};
}

bool Intake::IsLost(const std::string& blob) {
  const auto turn = AwaitTurn();
  return store::ConfirmLoss(database_, blobs_, blob).has_value();
}

void Intake::KeepChunk(const v1::UploadChunkRequest& chunk) {
  const store::Upload upload = UploadOf(chunk);
  const std::string blob = NewBlobKey("chunks");
  blobs_.Put(blob, chunk.data());
  database_.Transact([&](Transaction& sql) {
    // Under the drive's lock, since another sender of the same segment may have got here first.
    LockDrive(sql, upload.drive_id);
    if (ProgressOf(sql, upload).received == chunk.offset()) {
      store::AddChunk(sql, upload, chunk.offset(), chunk.data().size(), blob);
    } else {
      store::Discard(sql, blob);
    }
  });
}

std::string Intake::Join(const v1::UploadChunkRequest& last) const {
  std::string file;
  file.reserve(last.size());
  // Another sender of the same segment may have added chunks meanwhile, which the last one overlaps.
  for (const std::string& blob : store::ListChunks(database_, UploadOf(last), last.offset())) file += blobs_.Get(blob);
  file += last.data();
  if (Sha256(file) != last.sha256()) {
    throw rpc::Refusal(rpc::Refusal::kDamaged, "the segment does not match its checksum: send it again");
  }
  return file;
}

void Intake::Finish(const v1::UploadChunkRequest& last) {
  const auto turn = AwaitTurn();
  const store::Upload upload = UploadOf(last);
  std::string file;
  store::SegmentFacts facts;
  try {
    file = Join(last);
    facts = CheckSegment(file, last.drive().id(), last.sequence());
  } catch (const std::exception&) {
    // The chunks are of no more use: either they are bad, or another sender has just finished with them.
    const bool stored = database_.Transact([&](Transaction& sql) {
      store::DropChunks(sql, upload);
      return ProgressOf(sql, upload).stored;
    });
    if (stored) return;
    throw;
  }

  const std::string blob = NewBlobKey("segments");
  blobs_.Put(blob, file);
  const bool taken = database_.Transact([&](Transaction& sql) {
    LockDrive(sql, upload.drive_id);
    return AcceptSegment(sql, upload, blobs_, blob, facts);
  });
  if (!taken) return;
  kSegmentsAccepted.Add();
  kBytesAccepted.Add({}, file.size());
  logging::Info("segment stored",
                {{"drive", last.drive().id()}, {"sequence", last.sequence()}, {"bytes", file.size()}});
}

void Intake::CloseDrive(const store::Account& sender, const v1::CloseDriveRequest& request) {
  CheckLabel(request.drive());
  if (request.segment_count() > kMostSegments) throw InputError("a drive may have up to {} segments", kMostSegments);
  database_.Transact([&](Transaction& sql) {
    Touch(sql, sender, request.drive());
    store::StateSegmentCount(sql, request.drive().id(), request.segment_count());
    store::KeepReport(sql, request.drive().id(),
                      {.stage = store::kReadingStage, .findings = FindingsOfSender(request).SerializeAsString()});
  });
  logging::Info("drive closed", {{"drive", request.drive().id()}, {"segments", request.segment_count()}});
}

}  // namespace roadweave::ingestion
