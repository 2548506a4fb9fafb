#include "mapping/odometry/downward/stripes.h"

#include <gtest/gtest.h>

#include "sim/rigs.h"

namespace roadweave::odometry {
namespace {

TEST(Stripes, LinesAreTheRoadsEvenAtThePicturesEdgeButShadowsAreTheLightings) {
  v1::Camera camera = sim::DownwardRig(320).cameras(0);
  camera.mutable_lens()->clear_k1();
  camera.mutable_lens()->clear_k2();
  cv::Mat1b picture(256, 320, 100);
  picture.colRange(0, 20) = 220;
  picture.colRange(100, 130) = 220;
  picture.colRange(180, 195) = 40;
  picture.colRange(270, 320) = 40;

  const cv::Mat1f lighting = StripeRemover(GroundView(camera, 1)).Remove(picture, 1, {1, 0});
  EXPECT_NEAR(lighting(128, 8), 100, 5);
  EXPECT_NEAR(lighting(128, 115), 100, 5);
  EXPECT_NEAR(lighting(128, 187), 40, 2);
  EXPECT_NEAR(lighting(128, 300), 40, 2);
}

}  // namespace
}  // namespace roadweave::odometry
