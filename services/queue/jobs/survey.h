#pragma once

#include "services/queue/jobs/context.h"

// Measures the road that a segment saw. That is done once, by its fused poses, and alignment only moves the result.
namespace roadweave::queue {

Description DescribeSurvey(const Context& context, const SegmentId& id);
void RecordSurvey(const Context& context, const SegmentId& id, const v1::TaskResult& result);
void WithdrawSurveys(const Context& context, const std::string& drive_id);

// Has a survey moved to the latest poses of its segment, and assessed there. Does nothing until both are there.
void PlaceSurvey(const Context& context, const SegmentId& id);

Description DescribeMoveSurvey(const Context& context, const SegmentId& id);
void RecordMoveSurvey(const Context& context, const SegmentId& id, const v1::TaskResult& result);

}  // namespace roadweave::queue
