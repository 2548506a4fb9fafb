#pragma once

#include <optional>
#include <span>

#include "mapping/fusion/aerial/aerial.h"
#include "mapping/fusion/fusion.h"
#include "mapping/fusion/model/trajectory.h"
#include "mapping/fusion/roads/road_match.h"

namespace roadweave::fusion {

// In order of sequence, each once.
using Motions = std::span<const v1::Motion* const>;

Motions Within(Motions motions, SequenceRange range);
bool HasFix(Motions motions);

// The outcome of fusing one run of segments.
struct Solution {
  // The motions must have a fix.
  static Solution Of(Motions motions, const Priors& priors, const Options& options);

  // The vehicle's pose in another solution's map frame.
  Eigen::Isometry3d PoseIn(const MapFrame& other, double time) const;

  GpsTrack gps;
  Estimate estimate;
  Trajectory trajectory;
  // Empty if there is no map of roads.
  std::optional<RoadMatch> roads;
  // Empty if no imagery was matched against.
  std::optional<aerial::Matches> aerial;
  // The DEM, as far as the fixes bore it out.
  Terrain terrain;
};

}  // namespace roadweave::fusion
