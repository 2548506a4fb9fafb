#include "services/ingestion/repair.h"

#include <algorithm>

#include "store/held_jobs.h"
#include "store/locks.h"
#include "store/passes.h"
#include "store/segments.h"
#include "store/tiles/overlays.h"
#include "store/uploads.h"

namespace roadweave::ingestion {
namespace {

using store::BlobKind;
using store::RepairStep;
using store::SegmentRecord;

plan::Window WindowOf(std::uint32_t sequence) { return plan::WindowLayout().Of(sequence); }

// Only poses are shared, and only within a window.
std::vector<SegmentRecord> UsersOf(store::Transaction& sql, const store::BlobUse& lost) {
  const std::uint32_t end = lost.kind == BlobKind::kPoses ? WindowOf(lost.sequence).owned.end : lost.sequence + 1;
  return store::FindSegments(sql, lost.drive_id, {lost.sequence, end});
}

bool Holds(const std::optional<store::StoredPoses>& poses, const std::string& key) {
  return poses && poses->part.key() == key;
}

// It goes with the poses that it was made by. Fused ones come back as they were, and others do not.
bool NeedsNewSurvey(const SegmentRecord& segment, const std::string& key) {
  return segment.survey == key || (segment.survey_poses.key() == key && !Holds(segment.fused, key));
}

// Whether frames that are lost or dropped stand between a segment and its share of the blob.
bool LacksFrames(store::Transaction& sql, const SegmentRecord& segment, const store::BlobUse& lost) {
  const auto is_beyond_repair = [&](const SegmentRecord& of, const std::string& result) {
    return store::IsLost(sql, result) && (of.frames.empty() || store::IsLost(sql, of.frames));
  };
  if (NeedsNewSurvey(segment, lost.key)) {
    return is_beyond_repair(segment, segment.thinned ? lost.key : segment.strips);
  }
  switch (lost.kind) {
    case BlobKind::kFrames:
    case BlobKind::kMotion:
      return is_beyond_repair(segment, lost.key);
    case BlobKind::kStrips:
    case BlobKind::kRevisits:
    case BlobKind::kTiles:
      return is_beyond_repair(segment, segment.strips);
    case BlobKind::kPoses:
      // Once for the window.
      if (segment.id.sequence != lost.sequence || !Holds(segment.fused, lost.key)) return false;
      return std::ranges::any_of(store::FindSegments(sql, lost.drive_id, WindowOf(lost.sequence).read),
                                 [&](const SegmentRecord& read) { return is_beyond_repair(read, read.motion); });
    case BlobKind::kChunk:
    case BlobKind::kSurvey:
      break;
  }
  return false;
}

void RemakePoses(store::Transaction& sql, const SegmentRecord& segment, const std::string& key) {
  const plan::WindowId window = {segment.id.drive_id, WindowOf(segment.id.sequence).index};
  if (Holds(segment.fused, key)) {
    PlanRepair(sql, key, RepairStep::kFusion, store::kFusionJob, window);
  } else if (Holds(segment.poses, key) && segment.fused) {
    store::Unsettle(sql, segment.id);
    PlanRepair(sql, key, RepairStep::kAlignment, store::kAlignJob, window);
  } else if (Holds(segment.poses, key)) {
    PlanRepair(sql, key, RepairStep::kFusion, store::kLiveTrackJob, segment.id);
  }
}

void RemakeShare(store::Transaction& sql, const SegmentRecord& segment, const store::BlobUse& lost) {
  const auto ask_for = [&](RepairStep step, const store::JobKind<plan::SegmentId>& kind) {
    PlanRepair(sql, lost.key, step, kind, segment.id);
  };
  // A survey follows from new strips in place of thinned ones.
  if (NeedsNewSurvey(segment, lost.key))
    ask_for(RepairStep::kSurvey, segment.thinned ? store::kStripsJob : store::kSurveyJob);
  switch (lost.kind) {
    case BlobKind::kMotion:
      ask_for(RepairStep::kMotion, store::kOdometryJob);
      break;
    case BlobKind::kStrips:
      // Its overlays may still name strips that have been replaced.
      ask_for(RepairStep::kStrips, segment.strips == lost.key ? store::kStripsJob : store::kPlaceJob);
      break;
    case BlobKind::kPoses:
      RemakePoses(sql, segment, lost.key);
      break;
    case BlobKind::kRevisits:
      ask_for(RepairStep::kTies, store::kRevisitJob);
      break;
    case BlobKind::kSurvey:
      // A new survey is moved in any case.
      if (segment.survey != lost.key && !store::IsLost(sql, segment.survey))
        ask_for(RepairStep::kSurvey, store::kMoveSurveyJob);
      break;
    case BlobKind::kTiles:
      ask_for(RepairStep::kTiles, store::kPlaceJob);
      break;
    case BlobKind::kChunk:
    case BlobKind::kFrames:
      break;
  }
}

}  // namespace

Remedy RemedyFor(store::Transaction& sql, const store::BlobUse& lost) {
  if (lost.kind == BlobKind::kChunk) return {"Its sender can send that segment again.", true};
  if (lost.kind == BlobKind::kFrames) return {"Take them from a backup, with --backup, or upload the drive again."};
  if (std::ranges::any_of(UsersOf(sql, lost), [&](const auto& user) { return LacksFrames(sql, user, lost); })) {
    return {"The frames are gone too: take it from a backup, or upload the drive again and repeat the repair."};
  }
  return {"It can be made again.", true};
}

void Remake(store::Transaction& sql, const store::BlobUse& lost) {
  if (lost.kind == BlobKind::kChunk) {
    store::DropChunksBeside(sql, lost.key);
  } else if (lost.drive_id.empty()) {
    store::QueueRedrawing(sql, lost.key);
  } else if (const auto drive = store::LockDrive(sql, lost.drive_id); drive && !drive->deleted) {
    for (const SegmentRecord& segment : UsersOf(sql, lost)) RemakeShare(sql, segment, lost);
  }
}

}  // namespace roadweave::ingestion
