#pragma once

#include <optional>
#include <vector>

#include "mapping/fusion/model/map_frame.h"
#include "mapping/priors/dem.h"

namespace roadweave::fusion {

struct Period {
  double start_time = 0;
  double end_time = 0;
};

// The DEM, where it is the road.
struct Terrain {
  // May be null.
  const Dem* dem = nullptr;
  // When the vehicle was on a bridge or in a tunnel.
  std::vector<Period> off_the_ground;
  // What the fixes have shown of a file that does not say.
  double metres_per_unit = 1;
  bool zero_is_gap = false;

  std::optional<Dem::Sample> Under(double time, const Place& place) const;
};

}  // namespace roadweave::fusion
