#include "mapping/odometry/forward/road_structure.h"

#include <random>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "mapping/odometry/forward/road_axes.h"

namespace roadweave::odometry::forward {
namespace {

constexpr Lens kLens{.fx = 360, .fy = 360, .cx = 320, .cy = 180};

Eigen::Matrix3d LevelCameraFromRoad() { return Eigen::Matrix3d{{0, -1, 0}, {0, 0, -1}, {1, 0, 0}}; }

double DegreesBetween(const Eigen::Vector3d& a, const Eigen::Vector3d& b) { return Degrees(a.cross(b).norm()); }

// Bright lines, given in the road's frame about a camera that is 1.5 m up.
class Street {
 public:
  explicit Street(Eigen::Matrix3d camera_from_road) : camera_from_road_(std::move(camera_from_road)) {}

  void Draw(const Eigen::Vector3d& from, const Eigen::Vector3d& step) {
    constexpr int kShift = 4;
    const auto pixel = [&](const Eigen::Vector3d& point) {
      const Eigen::Vector2d at = (1 << kShift) * kLens.Project(camera_from_road_ * point);
      return cv::Point(cvRound(at.x()), cvRound(at.y()));
    };
    cv::line(picture_.pixels, pixel(from), pixel(from + step), 220, 2, cv::LINE_AA, kShift);
  }

  void DrawClutter(int count) {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> any(-1, 1);
    for (int i = 0; i < count; ++i) Draw({12, 9 * any(random), 4 * any(random)}, {0, any(random), any(random)});
  }

  std::optional<RoadAxes> Axes() const {
    return FindRoadAxes(FindLineSegments(picture_), LevelCameraFromRoad(), 1 / kLens.fx);
  }

 private:
  Eigen::Matrix3d camera_from_road_;
  Picture picture_{cv::Mat1b(360, 640, 80), kLens};
};

TEST(RoadAxes, AreFoundFromMarkingsEavesAndPolesAmongClutter) {
  const Eigen::Matrix3d truth = LevelCameraFromRoad() * RotationFromAngles(Radians(3), Radians(-2), Radians(6));
  Street street(truth);
  for (const double left_m : {-5.0, -1.7, 1.7, 5.0}) street.Draw({5, left_m, -1.5}, {25, 0, 0});
  for (const double left_m : {-7.0, 7.0}) {
    street.Draw({10, left_m, 4}, {25, 0, 0});
    for (const double ahead_m : {11, 15, 20, 27}) street.Draw({ahead_m, left_m, -1}, {0, 0, 4});
  }
  street.DrawClutter(25);
  const std::optional<RoadAxes> axes = street.Axes();
  ASSERT_TRUE(axes);
  EXPECT_LT(DegreesBetween(axes->camera_from_road.col(0), truth.col(0)), 0.3);
  EXPECT_TRUE(axes->roll_is_measured);
  EXPECT_LT(DegreesBetween(axes->camera_from_road.col(2), truth.col(2)), 0.6);
}

TEST(RoadAxes, MarkingsAloneGiveTheDirectionButNoRoll) {
  Street street(LevelCameraFromRoad());
  for (const double left_m : {-5.0, -1.7, 1.7, 5.0}) street.Draw({5, left_m, -1.5}, {25, 0, 0});
  const std::optional<RoadAxes> axes = street.Axes();
  ASSERT_TRUE(axes);
  EXPECT_FALSE(axes->roll_is_measured);
}

TEST(RoadAxes, AreNotFoundInClutter) {
  Street street(LevelCameraFromRoad());
  street.DrawClutter(120);
  EXPECT_FALSE(street.Axes());
}

TEST(TwoPoints, GiveTheDirectionThoughMostPointsAreOnCrossingTraffic) {
  const Eigen::Matrix3d turn = RotationFromVector({0, 0.03, 0});
  const Eigen::Vector3d travel = Eigen::Vector3d(0.1, 0.02, 1).normalized();
  std::mt19937 random(1);
  std::uniform_real_distribution<double> any(-1, 1);
  std::vector<RayPair> pairs;
  for (int i = 0; i < 200; ++i) {
    const Eigen::Vector3d point{10 * any(random), 3 * any(random), 14 + 6 * any(random)};
    const Eigen::Vector3d own_motion(i % 10 < 7 ? 1.2 : 0, 0, 0);
    pairs.push_back({point.normalized(), (turn.transpose() * (point + own_motion - travel)).normalized()});
  }
  const std::optional<Eigen::Vector3d> direction =
      DirectionFromTwoPoints(pairs, {.reference_from_current = turn}, 5e-4);
  ASSERT_TRUE(direction);
  EXPECT_LT(DegreesBetween(*direction, travel), 0.5);
}

}  // namespace
}  // namespace roadweave::odometry::forward
