#pragma once

#include <vector>

#include "mapping/revisit/swath.h"

namespace roadweave::reconstruction {

// One spot of asphalt in the pictures of two swaths.
struct SameSpot {
  Eigen::Vector2d first;
  Eigen::Vector2d second;
};

// Spots along both sides of the road that two swaths share, if the map puts them up to `search_m` apart.
std::vector<SameSpot> Recognise(const Swath& first, const Swath& second, double search_m);

}  // namespace roadweave::reconstruction
