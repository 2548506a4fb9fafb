#pragma once

#include <span>
#include <vector>

#include "mapping/fusion/filter/gps_spline.h"
#include "mapping/fusion/model/nodes.h"

namespace roadweave::fusion {

// The vehicle's motion from one node to the next: the filter's prediction.
struct Step {
  Eigen::Isometry3d previous_from_current = Eigen::Isometry3d::Identity();
  // On the right, rotation first.
  Matrix6d covariance = Matrix6d::Zero();
  bool reversing = false;
  // Neither a camera nor a gyro saw the vehicle turn, so even a GPS outage's straight line is a better guide.
  bool turn_is_guessed = false;
};

// Driving `advance_m` while turning evenly by `turn_rad`, which may be 0: constant turn rate and velocity (CTRV).
Eigen::Isometry3d Arc(double advance_m, double turn_rad);

// The step that leads to each node; none leads to a node after a break. It is a camera's where one tracked. Otherwise
// it is an arc, from the best speed and turn rate to be had.
std::vector<Step> DeadReckon(const Recording& recording, std::span<const Node> nodes, const GpsSpline& spline);

}  // namespace roadweave::fusion
