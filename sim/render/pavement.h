#pragma once

#include <array>

#include "sim/render/canvas.h"
#include "sim/world/road.h"

namespace roadweave::sim {

// Decides every stone, stain and marking.
inline std::uint64_t PavementSeed(const RoadOptions& road) { return SeedAt(road.seed, 4); }

// The look of the road and its verges under even light. A patch's u is along the road and its v to the left.
class Pavement {
 public:
  // The road must outlive it.
  explicit Pavement(const Road& road);

  Canvas Paint(const Patch& patch) const;

 private:
  const Road& road_;
  std::uint64_t seed_;
  // Coarse levels leave out the stones that they cannot show, and must be no darker for it.
  std::array<float, Patch::kLevels> gain_by_level_{};
};

}  // namespace roadweave::sim
