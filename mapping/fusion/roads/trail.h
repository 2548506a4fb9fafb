#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "mapping/fusion/model/nodes.h"
#include "mapping/fusion/roads/network.h"

namespace roadweave::fusion {

// How a line runs over the 20 m around a point: its direction, and the angle between its two halves.
struct Curve {
  double yaw = 0;
  double turn_rad = 0;
};

// One of the nodes, a few metres apart, at which the vehicle's trail is compared with the map.
struct Station {
  std::size_t node = 0;
  double time = 0;
  // From the station before, and from the first.
  double step_m = 0;
  double travelled_m = 0;
  Eigen::Vector2d position;
  // Horizontal.
  double sigma_m = 0;
  Curve curve;
};

std::vector<Station> TrailOf(std::span<const Node> nodes);

Curve CurveOf(const Road& road, const Foot& foot, bool backward);

// How far from the mapped line a vehicle may be for cutting a corner, going by its angle to that line.
double CornerSigmaM(const Eigen::Vector2d& left_of_line, double yaw);

// 1 if the curves are the same, and falling slowly, since a map cuts corners that a vehicle rounds.
double Likeness(const Curve& trail, const Curve& road);

}  // namespace roadweave::fusion
