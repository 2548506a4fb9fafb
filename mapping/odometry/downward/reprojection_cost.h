#pragma once

#include <span>

#include <ceres/cost_function.h>

#include "common/camera/lens.h"
#include "mapping/odometry/downward/tracks.h"

namespace roadweave::odometry {

// fx, fy, cx, cy, k1, k2, p1, p2.
using LensParameters = Eigen::Matrix<double, 8, 1>;
LensParameters ParametersOf(const Lens& lens);
Lens LensOf(const double* parameters, double k3);

// A step's six parameters are its change from a start: a small turn w, which stands for the quaternion (1, w / 2), and
// a translation. Both are in the later camera's frame.
Eigen::Isometry3d ChangedStep(const Eigen::Isometry3d& start_current_from_previous, const double* change);

// The miss of one observation, in standard deviations. Parameters: the point in the frame of the first camera that saw
// it, the lens, and the change of each step from that camera to the observing one.
class ReprojectionCost final : public ceres::CostFunction {
 public:
  ReprojectionCost(const Observation& seen, std::span<const Eigen::Isometry3d> step_starts, double k3);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Eigen::Vector2d pixel_;
  Eigen::Matrix2d whiten_;
  std::span<const Eigen::Isometry3d> step_starts_;
  double k3_;
};

}  // namespace roadweave::odometry
