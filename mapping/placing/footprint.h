#pragma once

#include <array>
#include <set>
#include <vector>

#include "common/geo/grid.h"
#include "mapping/placing/place.h"

namespace roadweave::reconstruction {

// The ground between each two stations that have rows stored between them. Corners go round the quadrilateral.
std::vector<std::array<LatLon, 4>> Footprint(const PlacedStrip& placed);

// Every square of this side that the footprint touches, and a few beside it.
std::set<Square> SquaresTouched(const PlacedStrip& placed, const Projection& projection, double side);

// The indices of the strip's blocks that drawing a grid reads, in order.
std::vector<int> BlocksUnder(const PlacedStrip& placed, const Projection& projection, const Grid& grid);

}  // namespace roadweave::reconstruction
