#pragma once

#include <vector>

#include "edge-agent/capture/dead_reckoner.h"
#include "edge-agent/config/config.h"

namespace roadweave::agent {

// Says when a group of cameras is due, by distance.
class DistanceTrigger {
 public:
  DistanceTrigger(double spacing_m, std::vector<int> cameras) : spacing_m_(spacing_m), cameras_(std::move(cameras)) {}

  double spacing_m() const { return spacing_m_; }
  // Indices into the rig's.
  const std::vector<int>& cameras() const { return cameras_; }

  // How many marks have been passed since it last fired. More than 1 means that the caller came too late for some.
  int MarksPassed(const Progress& progress);
  // Infinite at rest.
  double SecondsToNextMark(const Progress& progress) const;
  // The next mark is wherever the vehicle next rolls.
  void Restart() { next_m_.reset(); }

 private:
  double spacing_m_;
  std::vector<int> cameras_;
  std::optional<double> next_m_;
};

// Downward cameras fire together, as often as the one that sees least needs; so do the others. If a camera of each kind
// hangs on the GPIO line, then all fire together.
std::vector<DistanceTrigger> PlanTriggers(const Config& config);

}  // namespace roadweave::agent
