#include "mapping/fusion/model/terrain.h"

#include <algorithm>

namespace roadweave::fusion {

std::optional<Dem::Sample> Terrain::Under(double time, const Place& place) const {
  const auto holds = [&](const Period& period) { return period.start_time <= time && time <= period.end_time; };
  if (dem == nullptr || std::ranges::any_of(off_the_ground, holds)) return std::nullopt;
  return dem->SampleAt(place.lat, place.lon);
}

}  // namespace roadweave::fusion
