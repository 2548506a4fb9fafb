#include "services/ingestion/acceptance.h"

#include "common/base/input_error.h"
#include "services/ingestion/stored_log.h"
#include "store/held_jobs.h"
#include "store/segment_logs.h"

namespace roadweave::ingestion {

std::optional<store::Acknowledgement> AcknowledgementOf(store::Transaction& sql, const store::Upload& upload) {
  auto known = store::FindAcknowledgement(sql, upload.drive_id, upload.sequence);
  if (known && known->sha256 != upload.sha256) {
    throw InputError("drive {} already has a different segment {}", upload.drive_id, upload.sequence);
  }
  return known;
}

bool AcceptSegment(store::Transaction& sql, const store::Upload& upload, const BlobStore& blobs,
                   const std::string& blob, const store::SegmentFacts& facts) {
  store::DropChunks(sql, upload);
  const auto known = AcknowledgementOf(sql, upload);
  if (known && !known->wanted_again) {
    store::Discard(sql, blob);
    return false;
  }
  if (known) {
    store::AcknowledgeAgain(sql, upload, blob);
    if (!known->blob.empty()) store::Discard(sql, known->blob);
    store::ReleaseHeldJobs(sql);
    return true;
  }
  store::Acknowledge(sql, upload, blob, facts);
  if (store::NeedsLogs(sql, upload.drive_id)) RecordLog(sql, ReadLog(blobs, blob, upload.size));
  store::Enqueue(sql, store::kOdometryJob, {upload.drive_id, upload.sequence});
  return true;
}

}  // namespace roadweave::ingestion
