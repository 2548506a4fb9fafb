#pragma once

#include "services/queue/jobs/context.h"

// Gives segments their poses on Earth: final ones by the window, and a quick live track while a drive is arriving.
namespace roadweave::queue {

// These queue each window for which no more motions or strips are to be expected, if it has some that it was not fused
// with. So the rest of a drive does not wait for a segment that has failed.
void QueueWindowsReading(const Context& context, const SegmentId& id);
void QueueAllWindows(store::Transaction& sql, const std::string& drive_id, const plan::WindowLayout& layout);

Description DescribeFusion(const Context& context, const WindowId& id);
void RecordFusion(const Context& context, const WindowId& id, const v1::TaskResult& result);
void WithdrawPoses(const Context& context, const std::string& drive_id);

Description DescribeLiveTrack(const Context& context, const SegmentId& id);
void RecordLiveTrack(const Context& context, const SegmentId& id, const v1::TaskResult& result);

}  // namespace roadweave::queue
