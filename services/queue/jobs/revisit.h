#pragma once

#include "services/queue/jobs/context.h"

// Looks for a segment's asphalt in other passes. It reads only fused poses, never aligned ones, so the chain of jobs
// ends.
namespace roadweave::queue {

// For segments of one window whose strips or fused poses are new: voids their ties, and queues them and those beside
// them to be compared. Returns whether the window will then be aligned.
bool QueueRevisits(const Context& context, const WindowId& window, const std::vector<SegmentId>& segments);

Description DescribeRevisit(const Context& context, const SegmentId& id);
void RecordRevisit(const Context& context, const SegmentId& id, const v1::TaskResult& result);
// Queues the alignment of the window of a segment, unless another of its segments has yet to be compared.
void AlignOnceCompared(const Context& context, const SegmentId& id);
void WithdrawTies(const Context& context, const std::string& drive_id);

}  // namespace roadweave::queue
