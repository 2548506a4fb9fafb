#pragma once

#include "services/queue/jobs/context.h"

// Joins the surveys of a stretch into sections and defects.
namespace roadweave::queue {

Description DescribeAssess(const Context& context, const StretchId& id);
void RecordAssess(const Context& context, const StretchId& id, const v1::TaskResult& result);
void WithdrawCondition(const Context& context, const std::string& drive_id);

}  // namespace roadweave::queue
