#pragma once

#include <Eigen/Core>

#include "sim/world/curve.h"
#include "sim/world/options.h"

namespace roadweave::sim {

// The world frame has x east and y north of the road's start, and z is the height above sea level.

// A place by its distance along the middle of the driven lane, and to the left of it.
struct RoadPoint {
  double along_m = 0;
  double left_m = 0;
};

// The road goes on this far before its start and after its end, further than any camera sees.
inline constexpr double kRoadMarginM = 200;

// The road's plan. It winds about one direction and never turns back, so it does not cross itself.
class CentreLine {
 public:
  explicit CentreLine(const RoadOptions& options);

  Eigen::Vector2d WorldOf(RoadPoint point) const;
  RoadPoint RoadPointOf(const Eigen::Vector2d& world) const;
  // The same, faster, from a guess within a few metres.
  RoadPoint RoadPointNear(const Eigen::Vector2d& world, double guess_along_m) const;

 private:
  double length_m_;
  // East, north, the unit tangent's east and north, and the curvature.
  Curve<Eigen::Matrix<double, 5, 1>> line_;
};

}  // namespace roadweave::sim
