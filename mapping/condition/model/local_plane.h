#pragma once

#include <Eigen/Core>

#include "common/geo/projection.h"

namespace roadweave::condition {

// Metres east and north of an origin. Each way is the exact inverse of the other, and lengths are true to about a part
// in ten thousand within a kilometre.
class LocalPlane {
 public:
  explicit LocalPlane(LatLon origin);

  Eigen::Vector2d Forward(LatLon place) const;
  LatLon Reverse(const Eigen::Vector2d& east_north_m) const;

 private:
  LatLon origin_;
  Eigen::Array2d metres_per_degree_;
};

// The unit vector, east and north, of a heading.
Eigen::Vector2d DirectionOf(double heading_deg);
// From 0 to 360.
double HeadingDegOf(const Eigen::Vector2d& direction);

inline Eigen::Vector2d LeftOf(const Eigen::Vector2d& direction) { return {-direction.y(), direction.x()}; }

}  // namespace roadweave::condition
