#include "services/queue/jobs/odometry.h"

#include "services/queue/jobs/correction.h"
#include "services/queue/jobs/fusion.h"
#include "store/corrections.h"
#include "store/locks.h"
#include "store/segments.h"
#include "store/windows.h"

namespace roadweave::queue {

Description DescribeOdometry(const Context& context, const SegmentId& id) {
  const auto segment = store::FindSegment(context.sql, id);
  if (!segment) return std::nullopt;
  v1::Task task;
  task.mutable_odometry()->set_segment(segment->frames);
  *task.mutable_odometry()->mutable_correction() = CorrectionOf(context.sql, id);
  return task;
}

void RecordOdometry(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  const store::SegmentRecord before = store::FindSegment(context.sql, id).value();
  store::SetMotion(context.sql, id, context.job.output, result.odometry().unusable_frames());
  store::DiscardIfUnused(context.sql, before.motion);
  // In place of a lost motion. Another release may have made that, and then its poses do not fit this one.
  if (!before.motion.empty()) store::ForgetWindows(context.sql, id.drive_id);
  store::ApplyClockCorrection(context.sql, id);
  // With no camera there are no strips, and nothing that a later release could track better.
  if (before.cameras > 0) {
    context.KeepReport(kOdometryStage, id.sequence, result.report());
    context.Enqueue(store::kStripsJob, id);
  }
  if (!store::LockDrive(context.sql, id.drive_id).value().ended) context.Enqueue(store::kLiveTrackJob, id);
  QueueWindowsReading(context, id);
}

void WithdrawMotions(const Context& context, const std::string& drive_id) {
  store::ForgetMotions(context.sql, drive_id);
}

}  // namespace roadweave::queue
