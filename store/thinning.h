#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mapping/plan/ids.h"
#include "proto/condition.pb.h"
#include "proto/rpc/job.pb.h"
#include "store/database.h"

// Finding the segments that --keep-passes lets go lean. It only fetches candidates: mapping/thinning decides.
namespace roadweave::store {

// The earliest segment of a finished drive that has not been considered for so few passes. It counts as considered
// once the transaction commits.
std::optional<plan::SegmentId> TakeSegmentToConsider(Transaction& sql, int keep_passes);

struct FullSegments {
  // With the segment itself, if it is full.
  std::vector<plan::SegmentId> earlier;
  std::vector<plan::SegmentId> later;
};

// The segments near one that are not thinned, nor about to be: the `most` nearest to it in time, each way. They are
// fine if it is, and otherwise not.
FullSegments FindFullSegmentsNear(Transaction& sql, const plan::SegmentId& id, double near_m, int most);

// The sections that a segment's road is in.
std::vector<v1::RoadSection> FindSectionsOfSegment(Transaction& sql, const plan::SegmentId& id);

// Queued or running.
std::int64_t CountThinJobs(Transaction& sql);

// Whether its survey is still to be made or moved, even if that has failed.
bool HasSurveyJob(Transaction& sql, const plan::SegmentId& id);

// Discards the full strips.
void SetThinnedStrips(Transaction& sql, const plan::SegmentId& id, const std::string& blob, const v1::Extent& sketches);

}  // namespace roadweave::store
