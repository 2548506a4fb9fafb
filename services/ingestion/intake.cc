#include "services/ingestion/intake.h"

#include <algorithm>
#include <memory>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "proto/findings.pb.h"
#include "services/ingestion/segment_check.h"
#include "services/ingestion/stored_log.h"
#include "services/rpc/server.h"
#include "store/drives.h"
#include "store/jobs.h"
#include "store/stage_reports.h"

namespace roadweave::ingestion {
namespace {

using store::Transaction;

constexpr metrics::Counter kSegmentsAccepted = {"roadweave_segments_total",
                                                "Segments acknowledged for the first time."};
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
  if (!sql.Find("SELECT FROM drives WHERE id = $1 AND NOT deleted FOR NO KEY UPDATE", drive_id)) {
    RefuseWhileDeleting(drive_id);
  }
}

// Makes the drive if it is new, and notes that its sender is still there.
void Touch(Transaction& sql, const store::Account& sender, const v1::DriveLabel& drive) {
  auto owner = sql.Find("UPDATE drives SET heard_at = now() WHERE id = $1 RETURNING account_id, deleted", drive.id());
  if (!owner) {
    owner = sql.Find(R"(INSERT INTO drives (id, name, account_id) VALUES ($1, $2, $3)
                        ON CONFLICT (id) DO UPDATE SET heard_at = now() RETURNING account_id, deleted)",
                     drive.id(), drive.name().empty() ? drive.id() : drive.name(), sender.id);
  }
  if (owner->Integer("account_id") != sender.id && sender.role != store::Role::kAdmin) {
    throw rpc::Refusal(rpc::Refusal::kForbidden, fmt::format("drive {} belongs to another sender", drive.id()));
  }
  if (owner->Flag("deleted")) RefuseWhileDeleting(drive.id());
}

// Whether the segment was acknowledged before. Throws if another one was, in its place.
bool IsStored(Transaction& sql, const v1::UploadChunkRequest& chunk) {
  const auto stored = sql.Find("SELECT sha256 FROM segments WHERE drive_id = $1 AND sequence = $2", chunk.drive().id(),
                               chunk.sequence());
  if (stored && stored->Text("sha256") != chunk.sha256()) {
    throw InputError("drive {} already has a different segment {}", chunk.drive().id(), chunk.sequence());
  }
  return stored.has_value();
}

struct Progress {
  bool stored = false;
  std::uint64_t received = 0;
};

Progress ProgressOf(Transaction& sql, const v1::UploadChunkRequest& chunk) {
  if (IsStored(sql, chunk)) return {.stored = true, .received = chunk.size()};
  const auto kept = sql.Find(
      "SELECT max(first_byte + size) AS received FROM chunks WHERE (drive_id, sequence, sha256) = ($1, $2, $3)",
      chunk.drive().id(), chunk.sequence(), chunk.sha256());
  return {.received = static_cast<std::uint64_t>(kept->Integer("received"))};
}

void DropChunks(Transaction& sql, const v1::UploadChunkRequest& chunk) {
  sql.Run(R"(WITH dropped AS (DELETE FROM chunks WHERE (drive_id, sequence, sha256) = ($1, $2, $3) RETURNING blob)
             INSERT INTO garbage (blob) SELECT blob FROM dropped ON CONFLICT DO NOTHING)",
          chunk.drive().id(), chunk.sequence(), chunk.sha256());
}

// The segment's row and its first job appear together, so nothing acknowledged can be forgotten.
bool Record(Transaction& sql, const v1::UploadChunkRequest& last, const BlobStore& blobs, const std::string& blob,
            const SegmentFacts& facts) {
  const std::string& drive_id = last.drive().id();
  // The sender deletes its copy on our word, so this waits for the disk whatever the database's default is.
  sql.Run("SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'");
  LockDrive(sql, drive_id);
  DropChunks(sql, last);
  if (IsStored(sql, last)) {
    store::Discard(sql, blob);
    return false;
  }
  sql.Run(R"(INSERT INTO segments (drive_id, sequence, sha256, blob, size, cameras, frames, start_time, end_time)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9))",
          drive_id, last.sequence(), last.sha256(), blob, last.size(), facts.cameras, facts.frames, facts.start_time,
          facts.end_time);
  sql.Run(R"(UPDATE drives SET segments = segments + 1, sequence_end = greatest(sequence_end, $2 + 1), ended = false,
                               heard_at = now() WHERE id = $1)",
          drive_id, last.sequence());
  if (sql.Find("SELECT FROM drives WHERE id = $1 AND time_offset_s <> 0", drive_id)) {
    RecordLog(sql, ReadLog(blobs, blob, last.size()));
  }
  store::Enqueue(sql, store::kOdometryJob, {drive_id, last.sequence()});
  return true;
}

}  // namespace

Intake::Intake(store::Database& database, BlobStore& blobs, const StorageLimits& limits)
    : database_(database), blobs_(blobs), limits_(limits) {
  // An alert sees a rise only if it saw the zero.
  kDeferred.Add({}, 0);
}

v1::UploadState Intake::AddChunk(const store::Account& sender, const v1::UploadChunkRequest& chunk) {
  CheckChunk(chunk);
  Progress progress = database_.Transact([&](Transaction& sql) {
    Touch(sql, sender, chunk.drive());
    return ProgressOf(sql, chunk);
  });

  if (!progress.stored) RequireRoom(chunk);
  if (!progress.stored && !chunk.data().empty() && chunk.offset() == progress.received) {
    if (chunk.offset() + chunk.data().size() < chunk.size()) {
      KeepChunk(chunk);
    } else {
      Finish(chunk);
    }
    progress = database_.Transact([&](Transaction& sql) { return ProgressOf(sql, chunk); });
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

void Intake::KeepChunk(const v1::UploadChunkRequest& chunk) {
  const std::string blob = NewBlobKey("chunks");
  blobs_.Put(blob, chunk.data());
  database_.Transact([&](Transaction& sql) {
    // Under the drive's lock, since another sender of the same segment may have got here first.
    LockDrive(sql, chunk.drive().id());
    if (ProgressOf(sql, chunk).received != chunk.offset()) {
      store::Discard(sql, blob);
      return;
    }
    sql.Run("INSERT INTO chunks (drive_id, sequence, sha256, first_byte, size, blob) VALUES ($1, $2, $3, $4, $5, $6)",
            chunk.drive().id(), chunk.sequence(), chunk.sha256(), chunk.offset(), chunk.data().size(), blob);
  });
}

std::string Intake::Join(const v1::UploadChunkRequest& last) const {
  // Another sender of the same segment may have added chunks meanwhile, which the last one overlaps.
  const store::Rows kept = database_.Run(
      "SELECT blob FROM chunks WHERE (drive_id, sequence, sha256) = ($1, $2, $3) AND first_byte < $4 ORDER BY "
      "first_byte",
      last.drive().id(), last.sequence(), last.sha256(), last.offset());
  std::string file;
  file.reserve(last.size());
  for (const store::Row& row : kept) file += blobs_.Get(row.Text("blob"));
  file += last.data();
  if (Sha256(file) != last.sha256()) {
    throw rpc::Refusal(rpc::Refusal::kDamaged, "the segment does not match its checksum: send it again");
  }
  return file;
}

void Intake::Finish(const v1::UploadChunkRequest& last) {
  checkers_.acquire();
  const std::shared_ptr<void> turn(nullptr, [this](void*) { checkers_.release(); });

  std::string file;
  SegmentFacts facts;
  try {
    file = Join(last);
    facts = CheckSegment(file, last.drive().id(), last.sequence());
  } catch (const std::exception&) {
    // The chunks are of no more use: either they are bad, or another sender has just finished with them.
    const bool stored = database_.Transact([&](Transaction& sql) {
      DropChunks(sql, last);
      return IsStored(sql, last);
    });
    if (stored) return;
    throw;
  }

  const std::string blob = NewBlobKey("segments");
  blobs_.Put(blob, file);
  if (!database_.Transact([&](Transaction& sql) { return Record(sql, last, blobs_, blob, facts); })) return;
  kSegmentsAccepted.Add();
  kBytesAccepted.Add({}, file.size());
  logging::Info("segment stored",
                {{"drive", last.drive().id()}, {"sequence", last.sequence()}, {"bytes", file.size()}});
}

void Intake::CloseDrive(const store::Account& sender, const v1::CloseDriveRequest& request) {
  CheckLabel(request.drive());
  if (request.segment_count() > kMostSegments) throw InputError("a drive may have up to {} segments", kMostSegments);
  // The queue ends the drive once that many segments are in.
  database_.Transact([&](Transaction& sql) {
    Touch(sql, sender, request.drive());
    sql.Run("UPDATE drives SET stated_segments = $2 WHERE id = $1", request.drive().id(), request.segment_count());
    store::KeepReport(sql, request.drive().id(),
                      {.stage = store::kReadingStage, .findings = FindingsOfSender(request).SerializeAsString()});
  });
  logging::Info("drive closed", {{"drive", request.drive().id()}, {"segments", request.segment_count()}});
}

}  // namespace roadweave::ingestion
