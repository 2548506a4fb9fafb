#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "mapping/plan/ids.h"
#include "mapping/plan/windows.h"
#include "proto/rpc/job.pb.h"
#include "store/database.h"

// A segment's row says where its upload and each of its results lie. Whoever changes one holds the drive's lock.
namespace roadweave::store {

// A Poses message. Those of one window share a blob.
struct StoredPoses {
  v1::BlobPart part;
  // Empty if they must be taken for new, whatever comes next.
  std::string sha256;
};

// A key is empty where there is no such blob.
struct SegmentRecord {
  plan::SegmentId id;
  std::int64_t cameras = 0;
  std::string frames;
  std::uint64_t frames_size = 0;
  std::string motion;

  std::string strips;
  v1::Extent sketches;
  // Its asphalt can be recognised again.
  bool fine = false;
  // Its strips have lost detail, and must not be surveyed again.
  bool thinned = false;

  // As fusion gave them.
  std::optional<StoredPoses> fused;
  // Those that are served: a live track's, then the fused ones, then the aligned ones.
  std::optional<StoredPoses> poses;
  // It is not on the map by these poses yet, since alignment is about to move it.
  bool awaits_alignment = false;
  bool settled = false;
  // When it is next fused, the passes beside it may move again.
  bool unsettles = false;

  // As it was made, and the poses with which it was.
  std::string survey;
  v1::BlobPart survey_poses;
};

std::optional<SegmentRecord> FindSegment(Transaction& sql, const plan::SegmentId& id);
// These list the segments that exist, in order of their ids.
std::vector<SegmentRecord> FindSegments(Transaction& sql, const std::string& drive_id, plan::SequenceRange range);
std::vector<SegmentRecord> FindSegments(Transaction& sql, const std::set<plan::SegmentId>& ids);
std::vector<plan::SegmentId> ListSegments(Transaction& sql, const std::string& drive_id);

void SetMotion(Transaction& sql, const plan::SegmentId& id, const std::string& blob, std::uint32_t unusable_frames);
void SetStrips(Transaction& sql, const plan::SegmentId& id, const std::string& blob, const v1::StripsResult& result);

// `blob` holds the poses that `posed` describes.
void SetLivePoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                  const v1::FusionResult::Segment& posed);
// The segment is then unsettled.
void SetFusedPoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                   const v1::FusionResult::Segment& posed);
void SetAlignedPoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                     const v1::FusionResult::Segment& posed);
// For fused poses that came out as before. If their blob is lost, all that pointed to them points to the new one.
void ReplaceLostFusedPoses(Transaction& sql, const std::string& drive_id, const std::string& blob,
                           const v1::FusionResult::Segment& posed);
void SetAwaitsAlignment(Transaction& sql, const plan::SegmentId& id, bool awaits);
// The drive's next fused poses will be taken for new, even if they come out as before.
void DistrustFusedPoses(Transaction& sql, const std::string& drive_id);

// Discards the blobs of all of a drive's results. The functions below must then forget them.
void DiscardResults(Transaction& sql, const std::string& drive_id);
void ForgetMotions(Transaction& sql, const std::string& drive_id);
void ForgetStrips(Transaction& sql, const std::string& drive_id);
void ForgetPoses(Transaction& sql, const std::string& drive_id);

}  // namespace roadweave::store
