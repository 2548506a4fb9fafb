#include "mapping/odometry/forward/step.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/transform.h"

namespace roadweave::odometry::forward {

Eigen::Matrix<double, 3, 2> TangentsOf(const Eigen::Vector3d& unit) {
  const Eigen::Vector3d first = unit.cross(Eigen::Vector3d(0.61, 0.66, 0.43)).normalized();
  Eigen::Matrix<double, 3, 2> tangents;
  tangents << first, unit.cross(first);
  return tangents;
}

Heading Heading::Moved(const Vector5d& change) const {
  return {reference_from_current * RotationFromVector(change.head<3>()),
          (direction + TangentsOf(direction) * change.tail<2>()).normalized()};
}

Vector5d Heading::Minus(const Heading& origin) const {
  Vector5d change;
  change << RotationVectorOf(origin.reference_from_current.transpose() * reference_from_current),
      TangentsOf(direction).transpose() * (direction - origin.direction);
  return change;
}

bool GroundFit::TellsLength() const {
  constexpr double kMaxRelativeSigma = 0.1;
  constexpr double kStandstillSigma = 0.01;
  return length_in_heights.sigma < std::max(kMaxRelativeSigma * std::abs(length_in_heights.value), kStandstillSigma);
}

Eigen::Isometry3d Step::ReferenceFromCurrent() const {
  return MakeTransform(heading.reference_from_current, length_m * heading.direction);
}

}  // namespace roadweave::odometry::forward
