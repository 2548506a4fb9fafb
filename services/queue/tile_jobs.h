#pragma once

#include "proto/rpc/job.pb.h"
#include "services/queue/job.h"
#include "store/database.h"

// The jobs that lead from strips and poses to the map:
//
//   place ──▶ render, for each block that the strips touch or used to ──▶ overview, for each zoom out to 0
//
// A tile is kept once for each day (UTC) on which road in it was driven, showing that day's strips over all earlier
// ones. A day with no strips of its own draws nothing, so that the day before it shows.
//
// Jobs are taken in the order they were asked for, so the busier the workers are, the more requests for one tile merge.
namespace roadweave::queue {

v1::PlaceTask DescribePlace(store::Transaction& sql, const Job& job);
void RecordPlace(store::Transaction& sql, const Job& job, const v1::PlaceResult& result);
// Has the blocks that a drive's strips touch drawn without them.
void Unplace(store::Transaction& sql, const std::string& drive_id, const Job& cause);

v1::RenderTask DescribeRender(store::Transaction& sql, const Job& job);
v1::OverviewTask DescribeOverview(store::Transaction& sql, const Job& job);
void RecordTiles(store::Transaction& sql, const Job& job, const v1::TilesResult& result);

}  // namespace roadweave::queue
