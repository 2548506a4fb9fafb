#include <gtest/gtest.h>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave {
namespace {

TEST(Angles, PositivePitchLooksDownAndPositiveRollLiftsTheLeftSide) {
  EXPECT_LT((RotationFromAngles(0, Radians(10), 0) * Eigen::Vector3d::UnitX()).z(), 0);
  EXPECT_GT((RotationFromAngles(Radians(10), 0, 0) * Eigen::Vector3d::UnitY()).z(), 0);
  EXPECT_GT((RotationFromAngles(0, 0, Radians(10)) * Eigen::Vector3d::UnitX()).y(), 0);
}

TEST(Angles, AreReadBackFromTheirRotation) {
  EXPECT_TRUE(AnglesOf(RotationFromAngles(0.3, -0.7, 2.9)).isApprox(Eigen::Vector3d(0.3, -0.7, 2.9)));
  EXPECT_NEAR(WrapAngle(Radians(370)), Radians(10), 1e-12);
}

TEST(RotationVector, IsReadBackEvenWhenItIsZero) {
  for (const Eigen::Vector3d& vector : {Eigen::Vector3d(0, 0, 0), Eigen::Vector3d(0.4, -1.1, 2)}) {
    EXPECT_LT((RotationVectorOf(RotationFromVector(vector)) - vector).norm(), 1e-12);
  }
}

TEST(Transform, SurvivesStorageAndIsInterpolatedEvenly) {
  const Eigen::Isometry3d turned = MakeTransform(RotationFromAngles(0, 0, 1), {2, 4, 6});
  EXPECT_TRUE(FromProto(ToProto(turned)).isApprox(turned));
  EXPECT_TRUE(Interpolate(Eigen::Isometry3d::Identity(), turned, 0.5)
                  .isApprox(MakeTransform(RotationFromAngles(0, 0, 0.5), {1, 2, 3})));
}

}  // namespace
}  // namespace roadweave
