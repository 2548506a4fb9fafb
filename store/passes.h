#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "mapping/plan/passes.h"
#include "store/database.h"

// Finding segments by place, at a cost that does not grow with the number of passes. It only fetches candidates:
// mapping/plan decides among them.
namespace roadweave::store {

// Enters a segment under the places that its fused track crosses, in place of where it was.
void IndexTrack(Transaction& sql, const plan::SegmentId& id);
void UnindexDrive(Transaction& sql, const std::string& drive_id);

struct Neighbourhood {
  plan::Outline own;
  // At each place near its track and for each direction, the dozen segments before it and the dozen after. They are
  // fine if it is, and otherwise not.
  std::vector<plan::Outline> others;
};

// Empty for a segment with no fused track.
std::optional<Neighbourhood> FindNeighbourhood(Transaction& sql, const plan::SegmentId& id, double near_m);

// Takes the PlaceLock::kPasses of some segments' surroundings.
void LockPassesAround(Transaction& sql, const std::string& drive_id, plan::SequenceRange range, double margin_m);

// The fine, fused and unsettled segments in a range, and those within reach of any segment in it.
std::set<plan::SegmentId> ListUnsettled(Transaction& sql, const std::string& drive_id, plan::SequenceRange range,
                                        double reach_m);

void Settle(Transaction& sql, const plan::SegmentId& id);
void Unsettle(Transaction& sql, const plan::SegmentId& id);
// Frees every pass that comes near a segment.
void UnsettleAround(Transaction& sql, const plan::SegmentId& id, double near_m);

}  // namespace roadweave::store
