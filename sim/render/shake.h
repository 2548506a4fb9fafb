#pragma once

#include <cmath>
#include <numbers>

#include <Eigen/Geometry>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave::sim {

// How a mount that rings has turned the camera about its own axes. Each axis has a frequency of its own.
inline Eigen::Isometry3d Shake(double amplitude_deg, double elapsed_s) {
  const Eigen::Array3d hertz(14.3, 26.1, 21.7);
  const Eigen::Array3d turn = Radians(amplitude_deg) * (2 * std::numbers::pi * elapsed_s * hertz).sin();
  return MakeTransform(RotationFromAngles(turn[0], turn[1], turn[2]), Eigen::Vector3d::Zero());
}

}  // namespace roadweave::sim
