#pragma once

#include <span>
#include <string_view>

#include "proto/condition.pb.h"

namespace roadweave::reconstruction {

// The sections that one segment's road is in.
struct SegmentRoad {
  std::string_view drive_id;
  std::span<const v1::RoadSection> sections;
};

// Whether each part of a segment's road was driven again by at least this many later passes: in its lane, in its
// direction, on its level, and measuring it about as well. The passes may differ from part to part. `others` may hold
// any segments, in any order. A segment with no section is never covered.
bool IsCoveredByLaterPasses(const SegmentRoad& own, std::span<const SegmentRoad> others, int passes);

}  // namespace roadweave::reconstruction
