#include "mapping/odometry/forward/plausibility.h"

#include <gtest/gtest.h>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "sim/rigs.h"

namespace roadweave::odometry::forward {
namespace {

class Plausibility : public testing::Test {
 protected:
  static v1::Segment EmptySegment() {
    v1::Segment segment;
    *segment.mutable_log()->mutable_rig() = sim::ForwardRig(320);
    return segment;
  }

  // Steps a tenth of a second apart, which the road measured exactly, while the fixes gave 1 m each.
  bool BearsOut(const std::vector<double>& lengths_m) const {
    std::vector<Link> links(1);
    Lengths lengths{.of_link_m = {{}}, .camera_height_m = 1};
    for (const double length_m : lengths_m) {
      links.push_back({.time = 0.1 * links.size(),
                       .reference = static_cast<int>(links.size()) - 1,
                       .step = {.length_m = length_m},
                       .logged = Distance{1, 0.15, true},
                       .ground = GroundFit{{length_m, 0.01}, view.up(), view.forward()}});
      lengths.of_link_m.push_back({length_m, 0.01});
    }
    return IsBorneOut(links, lengths, view);
  }

  v1::Segment segment = EmptySegment();
  ForwardView view{CameraFrames(segment, 0)};
};

TEST_F(Plausibility, AVehicleNeitherClimbsNorSlidesNorTumbles) {
  const Eigen::Vector3d left = view.up().cross(view.forward());
  const Eigen::Matrix3d straight = Eigen::Matrix3d::Identity();
  EXPECT_TRUE(IsDrivable({{straight, view.forward()}, 1}, view));
  EXPECT_FALSE(IsDrivable({{straight, (view.forward() + view.up() / 2).normalized()}, 1}, view));
  EXPECT_FALSE(IsDrivable({{straight, (view.forward() + left).normalized()}, 1}, view));
  EXPECT_FALSE(IsDrivable({{RotationFromVector(Radians(12) * left), view.forward()}, 1}, view));
  // At full lock, a camera ahead of the rear axle does move well to the side.
  EXPECT_TRUE(
      IsDrivable({{RotationFromVector(0.25 * view.up()), (view.forward() + 0.7 * left).normalized()}, 1}, view));
}

TEST_F(Plausibility, ASpeedMayDoubleForADroppedFrameButNotVanishOrTurnBack) {
  EXPECT_TRUE(MayFollow(30, 15, 0.04));
  EXPECT_TRUE(MayFollow(-0.5, 0.5, 0.2));
  EXPECT_FALSE(MayFollow(1, 15, 0.33));
  EXPECT_FALSE(MayFollow(-15, 15, 0.33));
}

TEST_F(Plausibility, AChainThatLagsFarBehindTheFixesIsRefused) {
  EXPECT_TRUE(BearsOut({1, 1.1, 0.9, 1, 1}));
  EXPECT_FALSE(BearsOut({1, 0.3, 0.3, 1, 0.3}));
  EXPECT_FALSE(BearsOut({0, 0, 0, 0, 0}));
}

}  // namespace
}  // namespace roadweave::odometry::forward
