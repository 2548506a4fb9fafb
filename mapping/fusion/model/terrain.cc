#include "mapping/fusion/model/terrain.h"

#include <algorithm>

namespace roadweave::fusion {

std::optional<Dem::Sample> Terrain::Under(double time, const Place& place) const {
  const auto holds = [&](const Period& period) { return period.start_time <= time && time <= period.end_time; };
  if (dem == nullptr || std::ranges::any_of(off_the_ground, holds)) return std::nullopt;
  std::optional<Dem::Sample> sample = dem->SampleAt(place.lat, place.lon);
  if (!sample || (zero_is_gap && sample->touches_zero)) return std::nullopt;
  sample->height_m *= metres_per_unit;
  return sample;
}

}  // namespace roadweave::fusion
