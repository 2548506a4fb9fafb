#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "mapping/fusion/roads/lanes.h"
#include "mapping/fusion/roads/trail.h"

namespace roadweave::fusion {

// One lane of one road, in one direction.
struct LaneId {
  std::size_t road = 0;
  bool backward = false;
  // From the kerb, starting at 0.
  std::size_t index = 0;

  bool operator==(const LaneId&) const = default;
};

// One guess at the lane. Given its lanes so far, the rest is linear, so each particle carries a small Kalman filter
// instead of being one of a cloud of positions. On a straight that learns only the shift across the road; wherever the
// trail bends it learns the shift along it too.
struct Particle {
  struct Parent {
    std::size_t index = 0;
    double weight = 0;
  };

  // Empty off the mapped roads.
  std::optional<LaneId> lane_id;
  Lane lane;
  double distance_m = 0;
  // How far to its left the station would have to move to lie in the middle of the lane.
  double pull_m = 0;

  // It allows that map and trail are much further apart than GPS usually errs.
  bool far_fetched = false;
  // The shift from the trail to the map, east and north; then how far left of the lane's middle the vehicle is.
  Eigen::Vector3d mean = Eigen::Vector3d::Zero();
  Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();

  double weight = 1;
  // Among the particles of the station before.
  std::vector<Parent> parents;

  Eigen::Vector2d shift() const { return mean.head<2>(); }

  static Particle Start(const Station& first, bool far_fetched);
  // Lets the errors wander over the step that leads to a station.
  void Advance(const Station& station);
  // Learns from the lane lying `pull_m` away in the direction `left`, and returns how likely that was, per metre.
  double Observe(const Eigen::Vector2d& left, double sigma_m);

  bool Resembles(const Particle& other) const;
};

}  // namespace roadweave::fusion
