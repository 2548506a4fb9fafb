#pragma once

#include <span>
#include <vector>

#include "mapping/condition/crack_networks.h"

namespace roadweave::condition {

// Cuts a part of a route into sections of 10 m and measures each. The last takes what is over, so it has 5 to 15 m.
std::vector<v1::RoadSection> MeasureSections(const Route& route, double from_m, double to_m,
                                             std::span<const CrackNetwork> cracks);

}  // namespace roadweave::condition
