#pragma once

#include "services/queue/jobs/context.h"

// The jobs that lead from strips and poses to the map:
//
//   place ──▶ render, for each block that the strips touch or used to ──▶ overview, for each zoom out to 0
//
// A tile is kept once for each day (UTC) on which road in it was driven, showing that day's strips over all earlier
// ones. A day with no strips of its own draws nothing, so that the day before it shows.
//
// Jobs are taken in the order they were asked for, so the busier the workers are, the more requests for one tile merge.
namespace roadweave::queue {

Description DescribePlace(const Context& context, const SegmentId& id);
void RecordPlace(const Context& context, const SegmentId& id, const v1::TaskResult& result);
// Has the blocks that a drive's strips touch drawn without them.
void WithdrawPlaces(const Context& context, const std::string& drive_id);

Description DescribeRender(const Context& context, const store::DatedTile& dated);
Description DescribeOverview(const Context& context, const store::DatedTile& dated);
void RecordTiles(const Context& context, const store::DatedTile& top, const v1::TaskResult& result);

}  // namespace roadweave::queue
