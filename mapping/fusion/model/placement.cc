#include "mapping/fusion/model/placement.h"

#include <cmath>

#include <Eigen/Geometry>

#include "common/geometry/angle.h"

namespace roadweave::fusion {

Eigen::Matrix2d AlongAndAcross(double bearing_deg, double along_sigma_m, double across_sigma_m) {
  const Eigen::Vector2d ahead(std::sin(Radians(bearing_deg)), std::cos(Radians(bearing_deg)));
  const Eigen::Vector2d along = along_sigma_m * ahead;
  const Eigen::Vector2d across = across_sigma_m * ahead.unitOrthogonal();
  return along * along.transpose() + across * across.transpose();
}

}  // namespace roadweave::fusion
