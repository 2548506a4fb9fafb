#pragma once

#include "services/queue/jobs/context.h"

// Tracks the cameras through a segment.
namespace roadweave::queue {

Description DescribeOdometry(const Context& context, const SegmentId& id);
void RecordOdometry(const Context& context, const SegmentId& id, const v1::TaskResult& result);
void WithdrawMotions(const Context& context, const std::string& drive_id);

}  // namespace roadweave::queue
