#pragma once

#include "services/queue/jobs/context.h"

// Builds a segment's colour and relief from its frames and its motion.
namespace roadweave::queue {

Description DescribeStrips(const Context& context, const SegmentId& id);
void RecordStrips(const Context& context, const SegmentId& id, const v1::TaskResult& result);
void WithdrawStrips(const Context& context, const std::string& drive_id);

}  // namespace roadweave::queue
