#include "mapping/odometry/hand_held/walk.h"

#include <algorithm>
#include <optional>
#include <utility>

#include <opencv2/calib3d.hpp>

#include "common/geometry/transform.h"

namespace roadweave::odometry {
namespace {

// A corner that is further than this from where the road's plane would put it lies off that plane.
constexpr double kOffPlanePx = 3;
// A plane's pose needs four, and some to spare against noise.
constexpr int kLeastOnPlane = 12;

cv::Point2d IdealOf(const Corner& corner, const Lens& lens) {
  const Eigen::Vector3d ray = lens.RayOf({corner.pixel.x, corner.pixel.y});
  return {ray.x(), ray.y()};
}

// The road's normal in the first camera's frame. The homography to another camera is R + t nᵀ / d, so it shows n best
// where t is longest.
Eigen::Vector3d FirstUp(const CornerRun& run, const Lens& lens, const Eigen::Vector3d& stated_up) {
  constexpr int kLeastShared = 40;
  Eigen::Vector3d up = stated_up;
  // A shorter step shows nothing but noise.
  double longest = 0.04;
  for (std::size_t other = 1; other < run.size(); other += 1 + other / 4) {
    std::vector<cv::Point2d> here;
    std::vector<cv::Point2d> there;
    ForSharedCorners(run.front(), run[other], [&](const Corner& first, const Corner& second) {
      here.push_back(IdealOf(first, lens));
      there.push_back(IdealOf(second, lens));
    });
    if (std::ssize(here) < kLeastShared) break;
    const cv::Mat homography = cv::findHomography(here, there, cv::RANSAC, kOffPlanePx / lens.fx);
    if (homography.empty()) break;
    std::vector<cv::Mat> turns;
    std::vector<cv::Mat> steps;
    std::vector<cv::Mat> downs;
    cv::decomposeHomographyMat(homography, cv::Matx33d::eye(), turns, steps, downs);
    if (!(cv::norm(steps.front()) > longest)) continue;
    longest = cv::norm(steps.front());
    const auto up_of = [](const cv::Mat& down) -> Eigen::Vector3d { return -Eigen::Vector3d(down.ptr<double>()); };
    up = up_of(std::ranges::max(downs, {}, [&](const cv::Mat& down) { return up_of(down).dot(stated_up); }));
  }
  return up;
}

// The pose from which a frame's corners appear where they do.
std::optional<Eigen::Isometry3d> Resect(const Walk& walk, const CornerFrame& frame) {
  std::vector<cv::Point2d> ground;
  std::vector<cv::Point2d> ideal;
  for (const Corner& corner : frame.corners) {
    const auto point = walk.points.find(corner.id);
    if (point == walk.points.end()) continue;
    ground.emplace_back(point->second.x(), point->second.y());
    ideal.push_back(IdealOf(corner, walk.lens));
  }
  if (std::ssize(ground) < kLeastOnPlane) return std::nullopt;
  std::vector<std::uint8_t> on_plane;
  cv::findHomography(ground, ideal, cv::RANSAC, kOffPlanePx / walk.lens.fx, on_plane);
  std::vector<cv::Point3d> points;
  std::vector<cv::Point2d> seen;
  for (std::size_t i = 0; i < on_plane.size(); ++i) {
    if (on_plane[i] == 0) continue;
    points.emplace_back(ground[i].x, ground[i].y, 0);
    seen.push_back(ideal[i]);
  }
  if (std::ssize(points) < kLeastOnPlane) return std::nullopt;

  const Eigen::Isometry3d last = walk.views.back().walk_from_camera.inverse();
  Eigen::Vector3d turn = RotationVectorOf(last.linear());
  Eigen::Vector3d shift = last.translation();
  cv::solvePnP(points, seen, cv::Matx33d::eye(), cv::noArray(), cv::Mat1d(3, 1, turn.data()),
               cv::Mat1d(3, 1, shift.data()), true);
  Eigen::Isometry3d pose = MakeTransform(RotationFromVector(turn), shift).inverse();
  if (!(pose.translation().z() > 0)) return std::nullopt;
  return pose;
}

Eigen::Vector3d OnRoad(const Eigen::Isometry3d& walk_from_camera, const Eigen::Vector3d& ray) {
  // Keeps what lies near the horizon at a finite distance.
  constexpr double kLeastDescent = 0.2;
  const Eigen::Vector3d direction = walk_from_camera.linear() * ray.normalized();
  const Eigen::Vector3d eye = walk_from_camera.translation();
  return eye + direction * eye.z() / std::max(-direction.z(), kLeastDescent);
}

void AddView(const CornerFrame& frame, const Eigen::Isometry3d& walk_from_camera, Walk& walk) {
  walk.views.push_back({&frame, walk_from_camera});
  for (const Corner& corner : frame.corners) {
    walk.points.try_emplace(corner.id, OnRoad(walk_from_camera, walk.lens.RayOf({corner.pixel.x, corner.pixel.y})));
  }
}

// A new view adds parallax if the camera has moved, and new road if the middle of its picture has.
double NoveltyOf(const Walk::View& before, const Walk::View& view) {
  constexpr double kPanWorth = 0.5;
  const auto middle = [](const Walk::View& of) { return OnRoad(of.walk_from_camera, Eigen::Vector3d::UnitZ()); };
  return std::max((view.walk_from_camera.translation() - before.walk_from_camera.translation()).norm(),
                  kPanWorth * (middle(view) - middle(before)).norm());
}

}  // namespace

Walk StartWalk(const CornerRun& run, const Lens& lens, const Eigen::Vector3d& stated_up) {
  Walk walk{.lens = lens};
  const auto level = Eigen::Quaterniond::FromTwoVectors(FirstUp(run, lens, stated_up), Eigen::Vector3d::UnitZ());
  AddView(run.front(), MakeTransform(level.toRotationMatrix(), Eigen::Vector3d::UnitZ()), walk);
  for (auto frame = run.begin() + 1; frame != run.end(); ++frame) {
    if (const std::optional<Eigen::Isometry3d> pose = Resect(walk, *frame)) AddView(*frame, *pose, walk);
  }
  return walk;
}

void KeepKeyframes(Walk& walk) {
  constexpr int kViewsOfEachPart = 14;
  // A phone shows about as much road as it is high. Closer than the least, a hand's tremble would count as travel.
  constexpr double kLeastSpacing = 0.01;
  double travel = 0;
  const Walk::View* counted = &walk.views.front();
  for (const Walk::View& view : walk.views) {
    if (NoveltyOf(*counted, view) > kLeastSpacing) travel += NoveltyOf(*std::exchange(counted, &view), view);
  }
  const double spacing = std::max(std::min(travel, 1.0) / kViewsOfEachPart, kLeastSpacing);

  std::vector<Walk::View> kept = {walk.views.front()};
  for (auto view = walk.views.begin() + 1; view != walk.views.end(); ++view) {
    if (view + 1 == walk.views.end() || NoveltyOf(kept.back(), *view) >= spacing) kept.push_back(*view);
  }
  walk.views = std::move(kept);
}

double ReachOf(const Walk& walk) {
  double reach = 0;
  for (const Walk::View& view : walk.views) {
    const Eigen::Vector3d step = view.walk_from_camera.translation() - walk.views[0].walk_from_camera.translation();
    reach = std::max(reach, step.head<2>().norm());
  }
  return reach;
}

}  // namespace roadweave::odometry
