#pragma once

#include <vector>

#include "sim/render/canvas.h"
#include "sim/world/road.h"

namespace roadweave::sim {

// The repairs and paint that may touch the road between two distances along it, in the order of drawing.
// A stroke's u is the distance along the road, and its v that to the left.
std::vector<Stroke> MarkingsBetween(double from_m, double to_m, std::uint64_t seed);

// Likewise the cracks and the patches over filled potholes, which lie on top.
std::vector<Stroke> DamageBetween(const Road& road, double from_m, double to_m);

}  // namespace roadweave::sim
