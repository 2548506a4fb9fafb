#include "services/queue/jobs/align.h"

#include <algorithm>
#include <set>

#include "mapping/plan/alignment_scope.h"
#include "services/queue/jobs/publish.h"
#include "store/losses.h"
#include "store/passes.h"
#include "store/revisits.h"
#include "store/segments.h"

namespace roadweave::queue {
namespace {

plan::SequenceRange OwnedBy(const Context& context, const WindowId& id) {
  return context.rules.windows.At(id.index).owned;
}

plan::AlignmentScope FindScope(const Context& context, const WindowId& id) {
  const std::set<SegmentId> unsettled =
      store::ListUnsettled(context.sql, id.drive_id, OwnedBy(context, id), context.rules.passes.reach_m);
  return ScopeOf(id.drive_id, unsettled, store::FindComparisons(context.sql, unsettled));
}

// Whether the result that is being recorded comes from the ties as they are, and no more are on their way. Only then do
// the other windows in its scope come to the same answer.
bool IsLastWord(const Context& context, const WindowId& id) {
  const auto is_being_compared = [&](const WindowId& window) {
    return store::IsUnderWay(context.sql, store::kRevisitJob, window.drive_id, OwnedBy(context, window));
  };
  return std::ranges::none_of(FindScope(context, id).FreeWindows(context.rules.windows), is_being_compared) &&
         !store::IsUnderWay(context.sql, store::kAlignJob, id);
}

void SettleWhereCrowded(const Context& context, const std::vector<SegmentId>& segments) {
  const plan::PassRules& rules = context.rules.passes;
  for (const SegmentId& id : segments) {
    const auto near = store::FindNeighbourhood(context.sql, id, rules.near_m());
    if (near && MaySettle(near->own, near->others, rules)) store::Settle(context.sql, id);
  }
}

}  // namespace

void LockPassesAround(const Context& context, const WindowId& id) {
  // Any two windows within reach of each other then share a square.
  store::LockPassesAround(context.sql, id.drive_id, OwnedBy(context, id), context.rules.passes.reach_m / 2);
}

void QueueAlignment(const Context& context, const WindowId& id) {
  const plan::AlignmentScope scope = FindScope(context, id);
  if (scope.tied.empty()) return;
  for (const WindowId& window : scope.FreeWindows(context.rules.windows)) context.Enqueue(store::kAlignJob, window);
}

Description DescribeAlign(const Context& context, const WindowId& id) {
  const plan::AlignmentScope scope = FindScope(context, id);
  v1::Task task;
  v1::AlignTask& align = *task.mutable_align();
  for (const store::SegmentRecord& segment : store::FindSegments(context.sql, scope.free)) {
    if (!segment.fused) continue;
    *align.add_around() = segment.fused->part;
    if (segment.id.drive_id == id.drive_id && OwnedBy(context, id).Contains(segment.id.sequence)) {
      *align.add_wanted() = segment.fused->part;
    }
  }
  if (align.wanted().empty()) return std::nullopt;
  for (const store::SegmentRecord& segment : store::FindSegments(context.sql, scope.bordering)) {
    if (!segment.settled) continue;
    *align.add_around() = segment.fused.value().part;
    *align.add_settled() = segment.poses.value().part;
  }
  for (const v1::BlobPart& ties : store::FindTies(context.sql, scope.tied)) *align.add_revisits() = ties;
  return task;
}

void RecordAlign(const Context& context, const WindowId& id, const v1::TaskResult& result) {
  LockPassesAround(context, id);
  std::set<std::string> replaced = {context.job.output};
  std::vector<SegmentId> aligned;
  for (const v1::FusionResult::Segment& posed : result.fusion().segments()) {
    const auto before = store::FindSegment(context.sql, {id.drive_id, posed.sequence()});
    if (!before || !before->fused || before->settled) continue;
    aligned.push_back(before->id);
    const bool moved = before->poses.value().sha256 != posed.poses_sha256();
    if (moved || store::IsLost(context.sql, before->poses->part.key())) {
      store::SetAlignedPoses(context.sql, id.drive_id, context.job.output, posed);
      context.KeepReport(kPosesStage, posed.sequence(), posed.report());
      replaced.insert(before->poses->part.key());
    }
    if (moved || before->awaits_alignment) Publish(context, before->id);
  }
  for (const std::string& blob : replaced) store::DiscardIfUnused(context.sql, blob);
  if (IsLastWord(context, id)) SettleWhereCrowded(context, aligned);
}

void PublishUnaligned(const Context& context, const WindowId& id) {
  for (const store::SegmentRecord& segment : store::FindSegments(context.sql, id.drive_id, OwnedBy(context, id))) {
    if (segment.awaits_alignment) Publish(context, segment.id);
  }
}

}  // namespace roadweave::queue
