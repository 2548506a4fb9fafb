#include "services/queue/jobs/fusion.h"

#include <set>

#include "services/queue/jobs/align.h"
#include "services/queue/jobs/publish.h"
#include "store/locks.h"
#include "store/passes.h"
#include "store/segments.h"
#include "store/windows.h"

namespace roadweave::queue {
namespace {

// The live track's filter runs in over this many segments before its own, some 400 m.
constexpr std::uint32_t kLiveTrackRunIn = 8;

void QueueWindowIfReady(store::Transaction& sql, const std::string& drive_id, bool drive_ended,
                        const plan::Window& window) {
  const store::WindowInputs inputs = store::CountWindowInputs(sql, drive_id, window);
  const bool all_arrived = drive_ended || inputs.arrived == window.read.end - window.read.begin;
  if (!all_arrived || inputs.under_way > 0 || inputs.owned_motions == 0) return;
  const WindowId id = {drive_id, window.index};
  if (store::NoteWindowResults(sql, id, inputs.results)) store::Enqueue(sql, store::kFusionJob, id);
}

v1::SequenceRange ToMessage(plan::SequenceRange range) {
  v1::SequenceRange message;
  message.set_begin(range.begin);
  message.set_end(range.end);
  return message;
}

v1::Task FusionTaskOf(store::Transaction& sql, const std::string& drive_id, const plan::Window& window,
                      bool provisional) {
  v1::Task task;
  v1::FusionTask& fusion = *task.mutable_fusion();
  fusion.set_window(window.index);
  fusion.set_provisional(provisional);
  *fusion.mutable_owned() = ToMessage(window.owned);
  *fusion.mutable_read() = ToMessage(window.read);
  for (const store::SegmentRecord& segment : store::FindSegments(sql, drive_id, window.read)) {
    if (!segment.motion.empty()) fusion.add_motions(segment.motion);
    if (provisional || segment.sketches.size() == 0) continue;
    v1::BlobPart& sketches = *fusion.add_sketches();
    sketches.set_key(segment.strips);
    *sketches.mutable_extent() = segment.sketches;
  }
  return task;
}

}  // namespace

void QueueWindowsReading(const Context& context, const SegmentId& id) {
  const bool drive_ended = store::LockDrive(context.sql, id.drive_id).value().ended;
  for (const plan::Window& window : context.rules.windows.Reading(id.sequence)) {
    QueueWindowIfReady(context.sql, id.drive_id, drive_ended, window);
  }
}

void QueueAllWindows(store::Transaction& sql, const std::string& drive_id, const plan::WindowLayout& layout) {
  const bool drive_ended = store::LockDrive(sql, drive_id).value().ended;
  for (const WindowId& window : store::ListWindows(sql, drive_id, layout)) {
    QueueWindowIfReady(sql, drive_id, drive_ended, layout.At(window.index));
  }
}

Description DescribeFusion(const Context& context, const WindowId& id) {
  return FusionTaskOf(context.sql, id.drive_id, context.rules.windows.At(id.index), false);
}

void RecordFusion(const Context& context, const WindowId& id, const v1::TaskResult& result) {
  std::set<std::string> replaced = {context.job.output};
  std::vector<SegmentId> changed;
  std::vector<SegmentId> unsettling;
  for (const v1::FusionResult::Segment& posed : result.fusion().segments()) {
    const store::SegmentRecord before = store::FindSegment(context.sql, {id.drive_id, posed.sequence()}).value();
    if (before.fused && before.fused->sha256 == posed.poses_sha256() && !before.unsettles) {
      store::ReplaceLostFusedPoses(context.sql, id.drive_id, context.job.output, posed);
      replaced.insert(before.fused->part.key());
      continue;
    }
    store::SetFusedPoses(context.sql, id.drive_id, context.job.output, posed);
    context.KeepReport(kPosesStage, posed.sequence(), posed.report());
    if (before.fused) replaced.insert(before.fused->part.key());
    if (before.poses) replaced.insert(before.poses->part.key());
    if (before.unsettles) unsettling.push_back(before.id);
    if (!before.strips.empty()) changed.push_back(before.id);
  }
  for (const std::string& blob : replaced) store::DiscardIfUnused(context.sql, blob);
  if (changed.empty()) return;

  LockPassesAround(context, id);
  for (const SegmentId& segment : unsettling)
    store::UnsettleAround(context.sql, segment, context.rules.passes.near_m());
  StartMapping(context, id, changed);
}

void WithdrawPoses(const Context& context, const std::string& drive_id) {
  store::UnindexDrive(context.sql, drive_id);
  store::ForgetPoses(context.sql, drive_id);
  store::ForgetWindows(context.sql, drive_id);
}

Description DescribeLiveTrack(const Context& context, const SegmentId& id) {
  const plan::SequenceRange owned = {id.sequence, id.sequence + 1};
  const plan::SequenceRange read = {plan::Widen(owned.begin, owned.end, kLiveTrackRunIn).begin, owned.end};
  return FusionTaskOf(context.sql, id.drive_id, {.owned = owned, .read = read}, true);
}

void RecordLiveTrack(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  for (const v1::FusionResult::Segment& posed : result.fusion().segments()) {
    const store::SegmentRecord before = store::FindSegment(context.sql, {id.drive_id, posed.sequence()}).value();
    if (before.fused) continue;
    store::SetLivePoses(context.sql, id.drive_id, context.job.output, posed);
    if (before.poses) store::DiscardIfUnused(context.sql, before.poses->part.key());
  }
  store::DiscardIfUnused(context.sql, context.job.output);
}

}  // namespace roadweave::queue
