#include <vector>

#include <gtest/gtest.h>
#include <opencv2/calib3d.hpp>

#include "common/camera/lens.h"
#include "common/camera/mount.h"

namespace roadweave {
namespace {

constexpr Lens kWideLens{900, 905, 640, 500, -0.25, 0.1, -0.002, 0.001, -0.01};

TEST(Lens, ProjectsAsOpenCvDoes) {
  std::vector<cv::Point2d> pixels;
  cv::projectPoints(std::vector<cv::Point3d>{{0.7, -0.5, 1.5}}, cv::Vec3d(), cv::Vec3d(),
                    cv::Matx33d(900, 0, 640, 0, 905, 500, 0, 0, 1), std::vector{-0.25, 0.1, -0.002, 0.001, -0.01},
                    pixels);

  EXPECT_TRUE(kWideLens.Project({0.7, -0.5, 1.5}).isApprox(Eigen::Vector2d(pixels[0].x, pixels[0].y), 1e-12));
}

TEST(Lens, RayOfACornerProjectsBackOntoIt) {
  EXPECT_LT((kWideLens.Project(kWideLens.RayOf({3, 1020})) - Eigen::Vector2d(3, 1020)).norm(), 1e-5);
}

TEST(Lens, JacobianMatchesDifferences) {
  const Eigen::Vector2d ideal(0.4, -0.3);
  const Eigen::Vector2d step(2e-7, 1e-7);

  EXPECT_TRUE((kWideLens.PixelOf(ideal + step) - kWideLens.PixelOf(ideal))
                  .isApprox(kWideLens.PixelJacobian(ideal) * step, 1e-5));
}

TEST(Mount, AtPitchNinetyTheTopOfThePictureIsTowardTheFront) {
  v1::Camera camera;
  camera.set_pitch_deg(90);

  EXPECT_TRUE((VehicleFromCamera(camera).linear() * Eigen::Vector3d(0, -1, 1)).isApprox(Eigen::Vector3d(1, 0, -1)));
  EXPECT_TRUE(LooksDown(camera));
}

TEST(Mount, ADashcamTiltedTowardTheRoadIsStillAForwardCamera) {
  v1::Camera camera;
  camera.set_pitch_deg(25);

  EXPECT_FALSE(LooksDown(camera));
}

}  // namespace
}  // namespace roadweave
