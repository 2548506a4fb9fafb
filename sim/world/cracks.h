#pragma once

#include <vector>

#include "sim/world/centre_line.h"
#include "sim/world/options.h"

namespace roadweave::sim {

// A short, straight piece of a crack.
struct CrackPiece {
  RoadPoint from;
  RoadPoint to;
  double width_m = 0;
};

// Those that may touch the road between two distances along it. Each crack's pieces follow one another.
std::vector<CrackPiece> CracksBetween(const RoadOptions& road, double from_m, double to_m);

}  // namespace roadweave::sim
