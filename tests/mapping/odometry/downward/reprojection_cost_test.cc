#include "mapping/odometry/downward/reprojection_cost.h"

#include <array>
#include <vector>

#include <ceres/gradient_checker.h>
#include <gtest/gtest.h>

#include "common/geometry/transform.h"

namespace roadweave::odometry {
namespace {

TEST(ReprojectionCost, HasTheDerivativesThatDifferencesGive) {
  const std::array steps{MakeTransform(RotationFromAngles(0.01, -0.02, 0.03), {0.01, 0.25, 0.002}),
                         MakeTransform(RotationFromAngles(-0.02, 0.01, 0.02), {-0.02, 0.24, -0.004})};
  const ReprojectionCost cost({.pixel = {400, 380}, .information = Eigen::Matrix2d{{90, 20}, {20, 50}}}, steps, 0.003);
  const Eigen::Vector3d point(0.2, -0.3, 1.5);
  const LensParameters lens = ParametersOf({750, 748, 320, 256, -0.06, 0.02, 0.001, -0.002});
  const Vector6d first(1e-4, -2e-4, 1e-4, 0.002, 0.001, -0.003);
  const Vector6d second(-1e-4, 1e-4, 2e-4, -0.001, 0.002, 0.001);
  const std::array parameters{point.data(), lens.data(), first.data(), second.data()};

  const std::vector<const ceres::Manifold*>* no_manifolds = nullptr;
  ceres::GradientChecker::ProbeResults probe;
  ceres::GradientChecker(&cost, no_manifolds, {}).Probe(parameters.data(), 1, &probe);
  for (std::size_t block = 0; block < parameters.size(); ++block) {
    EXPECT_TRUE(probe.jacobians[block].isApprox(probe.numeric_jacobians[block], 1e-3)) << "block " << block;
  }
}

}  // namespace
}  // namespace roadweave::odometry
