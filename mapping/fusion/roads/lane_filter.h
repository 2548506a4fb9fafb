#pragma once

#include <span>
#include <vector>

#include "mapping/fusion/roads/particle.h"

namespace roadweave::fusion {

struct LaneGuesses {
  // For each station. Their weights add up to 1, and are those given the whole trail, past and future.
  std::vector<std::vector<Particle>> particles;
  // How well the map explains the trail.
  double log_likelihood = 0;
};

// A particle filter over the lanes of the map, with "on no mapped road" as one more lane. Every particle has all its
// possible successors; alike ones are merged and the heaviest kept. So it draws no random number, and the same trail
// always gives the same answer. `usual_side` holds for the ways whose side is not known.
LaneGuesses FilterLanes(std::span<const Station> trail, const RoadNetwork& network, osm::Side usual_side);

}  // namespace roadweave::fusion
