#pragma once

#include <vector>

#include "mapping/condition/route.h"

namespace roadweave::condition {

// Centre lines that touch or nearly do: one defect.
struct CrackNetwork {
  v1::Crack size;
  std::vector<v1::Line> lines;
  // In the route's coordinates.
  LanePoint middle;
  std::vector<LanePoint> vertices;
};

// Groups the cracks on a part of a route, also across its legs. Those too short to tell from texture are left out.
std::vector<CrackNetwork> CrackNetworksOf(const Route& route, double from_m, double to_m);

}  // namespace roadweave::condition
