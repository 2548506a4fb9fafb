#include "services/queue/jobs/strips.h"

#include "services/queue/jobs/correction.h"
#include "services/queue/jobs/fusion.h"
#include "services/queue/jobs/publish.h"
#include "store/segments.h"

namespace roadweave::queue {

Description DescribeStrips(const Context& context, const SegmentId& id) {
  const auto segment = store::FindSegment(context.sql, id);
  if (!segment) return std::nullopt;
  v1::Task task;
  task.mutable_strips()->set_segment(segment->frames);
  task.mutable_strips()->set_motion(segment->motion);
  *task.mutable_strips()->mutable_correction() = CorrectionOf(context.sql, id);
  return task;
}

void RecordStrips(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  const store::SegmentRecord before = store::FindSegment(context.sql, id).value();
  store::SetStrips(context.sql, id, context.job.output, result.strips());
  store::DiscardIfUnused(context.sql, before.strips);
  context.KeepReport(kStripsStage, id.sequence, result.report());
  if (before.fused && before.strips.empty()) {
    StartMapping(context, {id.drive_id, context.rules.windows.Of(id.sequence).index}, {id});
  } else if (before.fused) {
    // A repair has made them again, and the ties and poses still hold. If they were thinned, a survey may be lacking.
    if (!before.awaits_alignment) context.Enqueue(store::kPlaceJob, id);
    if (before.thinned) context.Enqueue(store::kSurveyJob, id);
  }
  QueueWindowsReading(context, id);
}

void WithdrawStrips(const Context& context, const std::string& drive_id) { store::ForgetStrips(context.sql, drive_id); }

}  // namespace roadweave::queue
