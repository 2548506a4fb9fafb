#pragma once

#include "services/queue/jobs/context.h"

// The jobs that draw the overlays from which tiles are stacked; see docs/tiles.md.
//
//   place a segment ──▶ overview of its day, for each zoom out to 0 ──▶ overview of 16 days ──▶ of 256
//
// No job reads or redraws another day's overlays, but to merge a period that is over.
//
// Jobs are taken in the order they were asked for, so the busier the workers are, the more requests for one tile merge.
namespace roadweave::queue {

// A segment that has lost its strips or poses, or is gone, is thereby taken off the map.
Description DescribePlace(const Context& context, const SegmentId& id);
void RecordPlace(const Context& context, const SegmentId& id, const v1::TaskResult& result);
void WithdrawPlaces(const Context& context, const std::string& drive_id);

Description DescribeOverview(const Context& context, const store::DatedTile& overview);
void RecordOverview(const Context& context, const store::DatedTile& overview, const v1::TaskResult& result);

}  // namespace roadweave::queue
