#include "services/queue/jobs/revisit.h"

#include "services/queue/jobs/align.h"
#include "store/passes.h"
#include "store/revisits.h"
#include "store/segments.h"
#include "store/windows.h"

namespace roadweave::queue {
namespace {

v1::PlaceTask AsFused(const store::SegmentRecord& segment) {
  v1::PlaceTask task;
  task.set_strips(segment.strips);
  *task.mutable_poses() = segment.fused.value().part;
  return task;
}

bool CanBeCompared(const store::SegmentRecord& segment) { return segment.fine && segment.fused; }

void VoidTies(const Context& context, const std::vector<SegmentId>& segments) {
  for (const SegmentId& other : store::ForgetTiesWith(context.sql, segments))
    context.Enqueue(store::kRevisitJob, other);
}

}  // namespace

bool QueueRevisits(const Context& context, const WindowId& window, const std::vector<SegmentId>& segments) {
  LockPassesAround(context, window);
  for (const SegmentId& id : segments) store::IndexTrack(context.sql, id);
  // The passes that they held in place are aligned again.
  QueueAlignment(context, window);
  VoidTies(context, segments);

  const plan::PassRules& rules = context.rules.passes;
  for (const store::SegmentRecord& segment : store::FindSegments(context.sql, {segments.begin(), segments.end()})) {
    const auto near = segment.fine ? store::FindNeighbourhood(context.sql, segment.id, rules.near_m()) : std::nullopt;
    if (!near) continue;
    if (!SegmentsToCompare(near->own, near->others, rules).empty()) context.Enqueue(store::kRevisitJob, segment.id);
    for (const SegmentId& later : SegmentsToCompareAgain(near->own, near->others, rules)) {
      context.Enqueue(store::kRevisitJob, later);
    }
  }
  // One that is running has read the old poses, and would have the last word.
  if (store::IsUnderWay(context.sql, store::kAlignJob, window)) context.Enqueue(store::kAlignJob, window);
  return store::IsUnderWay(context.sql, store::kAlignJob, window) ||
         store::IsUnderWay(context.sql, store::kRevisitJob, window.drive_id,
                           context.rules.windows.At(window.index).owned);
}

Description DescribeRevisit(const Context& context, const SegmentId& id) {
  const auto segment = store::FindSegment(context.sql, id);
  if (!segment || !CanBeCompared(*segment)) return std::nullopt;
  const plan::PassRules& rules = context.rules.passes;
  const auto near = store::FindNeighbourhood(context.sql, id, rules.near_m());
  const auto others = near ? SegmentsToCompare(near->own, near->others, rules) : std::vector<SegmentId>();
  store::SetComparisons(context.sql, id, others);

  v1::Task task;
  *task.mutable_revisit()->mutable_segment() = AsFused(*segment);
  for (const store::SegmentRecord& other : store::FindSegments(context.sql, {others.begin(), others.end()})) {
    if (CanBeCompared(other)) *task.mutable_revisit()->add_earlier() = AsFused(other);
  }
  return task;
}

void RecordRevisit(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  const auto segment = store::FindSegment(context.sql, id);
  // Another drive may have asked for this job while the segment's own was being withdrawn.
  if (!segment || !CanBeCompared(*segment)) {
    store::Discard(context.sql, context.job.output);
    return;
  }
  LockPassesAround(context, {id.drive_id, context.rules.windows.Of(id.sequence).index});
  store::SetTies(context.sql, id, context.job.output, result.revisit());
  AlignOnceCompared(context, id);
}

void AlignOnceCompared(const Context& context, const SegmentId& id) {
  const plan::Window window = context.rules.windows.Of(id.sequence);
  if (store::IsUnderWay(context.sql, store::kRevisitJob, id.drive_id, window.owned)) return;
  const WindowId window_id = {id.drive_id, window.index};
  LockPassesAround(context, window_id);
  QueueAlignment(context, window_id);
  // Its segments wait for this even if all that they were to be compared with has gone.
  context.Enqueue(store::kAlignJob, window_id);
}

void WithdrawTies(const Context& context, const std::string& drive_id) {
  for (const WindowId& window : store::ListWindows(context.sql, drive_id, context.rules.windows)) {
    QueueAlignment(context, window);
  }
  VoidTies(context, store::ListSegments(context.sql, drive_id));
}

}  // namespace roadweave::queue
