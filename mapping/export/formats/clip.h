#pragma once

#include <array>
#include <vector>

#include "mapping/placing/place.h"

namespace roadweave::reconstruction {

// Keeps those blocks of the strips that reach into a box of west, south, east and north. So the road is cut straight
// across, within a block's length of where it leaves the box.
std::vector<PlacedStrip> Clip(std::vector<PlacedStrip> strips, const std::array<double, 4>& box);

}  // namespace roadweave::reconstruction
