#pragma once

#include <vector>

#include "sim/render/canvas.h"

namespace roadweave::sim {

// The repairs, paint and cracks that may touch the road between two distances along it, in the order of drawing.
// A stroke's u is the distance along the road, and its v that to the left.
std::vector<Stroke> MarkingsBetween(double from_m, double to_m, std::uint64_t seed);

}  // namespace roadweave::sim
