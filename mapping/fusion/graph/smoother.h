#pragma once

#include <memory>
#include <span>
#include <vector>

#include "mapping/fusion/model/estimate.h"
#include "mapping/fusion/model/placement.h"
#include "mapping/fusion/model/terrain.h"

namespace roadweave::fusion {

class FactorSource;
class RoadMatch;

// Refines a filter's estimate by solving one factor graph over the whole recording. It starts with the vehicle's own
// sensors. Priors may join before any Solve, and must outlive it.
class Smoother {
 public:
  Smoother(const Recording& recording, Estimate start);
  ~Smoother();
  Smoother(const Smoother&) = delete;
  Smoother& operator=(const Smoother&) = delete;

  void Use(Terrain terrain);
  void Use(const RoadMatch& match);
  void Use(std::span<const Placement> placements);

  // Goes on from the last solution. If the solver breaks down, that one stays, with a warning.
  const Estimate& Solve();

 private:
  const Recording& recording_;
  Estimate estimate_;
  std::vector<std::unique_ptr<FactorSource>> sources_;
  bool has_placements_ = false;
};

}  // namespace roadweave::fusion
