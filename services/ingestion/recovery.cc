#include "services/ingestion/recovery.h"

#include <optional>
#include <set>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "services/ingestion/acceptance.h"
#include "services/ingestion/segment_check.h"
#include "services/ingestion/stored_log.h"
#include "store/blob_uses.h"
#include "store/drives.h"
#include "store/storage.h"

namespace roadweave::ingestion {
namespace {

// Returns its drive's id, unless the record has no use for it.
std::optional<std::string> Recover(store::Database& database, const BlobStore& blobs, const BlobInfo& blob) {
  const v1::SegmentLog log = ReadLog(blobs, blob.key, blob.size);
  if (!store::IsDriveId(log.drive_id())) throw InputError("it names no drive");
  const std::string file = blobs.Get(blob.key);
  const store::SegmentFacts facts = CheckSegment(file, log.drive_id(), log.sequence());
  const store::Upload upload = {log.drive_id(), log.sequence(), Sha256(file), file.size()};
  const bool taken = database.Transact([&](store::Transaction& sql) {
    store::AddRecoveredDrive(sql, upload.drive_id);
    return store::LockDriveForUpload(sql, upload.drive_id) && AcceptSegment(sql, upload, blobs, blob.key, facts);
  });
  return taken ? std::optional(upload.drive_id) : std::nullopt;
}

}  // namespace

Recovery RecoverSegments(store::Database& database, const BlobStore& blobs) {
  Recovery recovery;
  std::set<std::string> drive_ids;
  blobs.List("segments/", [&](const BlobInfo& blob) {
    if (!store::IsBlobKey(blob.key) || store::IsKnownBlob(database, blob.key)) return;
    const auto warn = [&](const std::exception& error) {
      recovery.warnings.push_back(
          fmt::format("{} is newer than the backup, but cannot be mapped: {}", blob.key, error.what()));
    };
    try {
      if (const auto drive_id = Recover(database, blobs, blob)) {
        drive_ids.insert(*drive_id);
        ++recovery.segments;
      }
    } catch (const InputError& error) {
      warn(error);
    } catch (const BlobLost& error) {
      warn(error);
    }
  });
  // Their closing messages went with the database. If one is still arriving, its next segment reopens it.
  for (const std::string& drive_id : drive_ids) store::MarkSenderGone(database, drive_id);
  recovery.drives = drive_ids.size();
  return recovery;
}

}  // namespace roadweave::ingestion
