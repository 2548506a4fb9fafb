#pragma once

#include <span>
#include <vector>

#include "common/geo/projection.h"
#include "mapping/plan/ids.h"
#include "mapping/plan/rules.h"
#include "proto/poses.pb.h"

// Which passes meet. In each function, `others` may hold any segments, in any order, and `own` too. It must hold those
// of the passes nearest in time that come near `own`.
namespace roadweave::plan {

// A point every few metres of a segment's path, from the end of the segment before.
std::vector<LatLon> TrackOf(const v1::Poses& poses);

// What planning knows of a segment.
struct Outline {
  SegmentId id;
  double start_time = 0;
  // Of its fused poses, so that which passes meet does not depend on what was aligned before.
  std::vector<LatLon> track;
  // Other passes are fitted to it, and move it no more.
  bool settled = false;
};

// Where a segment's asphalt is looked for: in the latest passes before it. A segment that arrives after the place has
// settled may have too few of those, and then takes the settled passes that follow it.
std::vector<SegmentId> SegmentsToCompare(const Outline& own, std::span<const Outline> others, const PassRules& rules);

// The later segments that may now have `own` among those to compare. Settled ones have no need of it.
std::vector<SegmentId> SegmentsToCompareAgain(const Outline& own, std::span<const Outline> others,
                                              const PassRules& rules);

// Whether the one may bear on the other's alignment. It errs on the side of yes.
bool IsInReach(const Outline& a, const Outline& b, const PassRules& rules);

// Whether enough passes go by its middle, in its direction, for it to settle once it is aligned with them.
bool MaySettle(const Outline& own, std::span<const Outline> others, const PassRules& rules);

}  // namespace roadweave::plan
