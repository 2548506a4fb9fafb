#pragma once

#include <vector>

#include "mapping/priors/osm/way.h"

namespace roadweave::fusion {

// Where a vehicle drives, as seen in its direction of travel.
struct Lane {
  // Of the mapped line.
  double left_m = 0;
  // The map's local error and the driver's weaving together.
  double sigma_m = 0;
};

// The distance over which those two errors forget themselves.
inline constexpr double kLaneErrorLengthM = 40;

// From the kerb inward. Against a one-way street there is one, in the middle.
std::vector<Lane> LanesOf(const osm::Way& way, bool backward, osm::Side usual_side);

}  // namespace roadweave::fusion
