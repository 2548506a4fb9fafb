#include "mapping/odometry/forward/road_axes.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <opencv2/imgproc.hpp>

#include "common/base/median.h"
#include "common/geometry/angle.h"

namespace roadweave::odometry::forward {
namespace {

// How far the vehicle may point and lean from the road's axes.
constexpr double kMostAskewRad = Radians(12);
constexpr double kMostRollRad = Radians(8);
// Hypotheses come from the longest few edges.
constexpr std::size_t kProposingEdges = 24;
constexpr int kLeastAgreeingEdges = 6;
constexpr double kAgreementSigmas = 2.5;

// An edge lies in a plane through the camera, which holds the direction that it runs in.
class EdgePlane {
 public:
  EdgePlane(const LineSegment& segment, double pixel_rad)
      : normal_(segment.start.cross(segment.end).normalized()),
        middle_((segment.start + segment.end).normalized()),
        length_rad_((segment.end - segment.start).norm()),
        // Each end is good to about half a pixel.
        swing_rad_(0.7 * pixel_rad / length_rad_) {}

  const Eigen::Vector3d& normal() const { return normal_; }

  double SigmaAt(const Eigen::Vector3d& direction) const {
    // Nothing is built quite straight.
    constexpr double kBuiltRad = Radians(0.3);
    return std::hypot(swing_rad_ * middle_.cross(direction).norm(), kBuiltRad);
  }

  // No edge reaches its own vanishing point.
  bool Runs(const Eigen::Vector3d& direction) const {
    return std::abs(normal_.dot(direction)) < kAgreementSigmas * SigmaAt(direction) &&
           middle_.cross(direction).norm() > length_rad_ / 2;
  }

  double SupportFor(const Eigen::Vector3d& direction) const {
    if (!Runs(direction)) return 0;
    return length_rad_ * (1 - std::pow(normal_.dot(direction) / (kAgreementSigmas * SigmaAt(direction)), 2));
  }

 private:
  Eigen::Vector3d normal_;
  Eigen::Vector3d middle_;
  double length_rad_;
  double swing_rad_;
};

// Any two edges along the road meet where it vanishes. Level ones are left out: they may as well run across it.
std::vector<EdgePlane> MayRunAlong(std::span<const EdgePlane> edges, const Eigen::Matrix3d& expected) {
  constexpr double kLevelSine = 0.1;
  std::vector<EdgePlane> along;
  for (const EdgePlane& edge : edges) {
    const Eigen::Vector3d normal = (expected.transpose() * edge.normal()).cwiseAbs();
    if (normal.x() < kMostAskewRad && normal.y() > kLevelSine && normal.z() > kLevelSine) along.push_back(edge);
  }
  return along;
}

std::optional<Eigen::Vector3d> VoteForVanishingPoint(std::span<const EdgePlane> edges,
                                                     const Eigen::Vector3d& expected) {
  std::optional<Eigen::Vector3d> best;
  double best_support = 0;
  for (std::size_t i = 0; i < std::min(edges.size(), kProposingEdges); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      Eigen::Vector3d direction = edges[i].normal().cross(edges[j].normal()).normalized();
      if (direction.dot(expected) < 0) direction = -direction;
      if (direction.dot(expected) < std::cos(kMostAskewRad)) continue;
      double support = 0;
      for (const EdgePlane& edge : edges) support += edge.SupportFor(direction);
      if (support <= best_support) continue;
      best = direction;
      best_support = support;
    }
  }
  return best;
}

// The direction most nearly in all the agreeing planes. Returns its sigma along its less certain axis.
std::optional<double> RefineVanishingPoint(std::span<const EdgePlane> edges, Eigen::Vector3d& direction) {
  constexpr double kLeastAgreeingShare = 0.3;
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  int agreeing = 0;
  for (const EdgePlane& edge : edges) {
    if (!edge.Runs(direction)) continue;
    information += edge.normal() * edge.normal().transpose() / std::pow(edge.SigmaAt(direction), 2);
    ++agreeing;
  }
  if (agreeing < kLeastAgreeingEdges || agreeing < kLeastAgreeingShare * edges.size()) return std::nullopt;
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  solver.computeDirect(information);
  direction = solver.eigenvectors().col(0) * std::copysign(1, solver.eigenvectors().col(0).dot(direction));
  return 1 / std::sqrt(solver.eigenvalues()[1]);
}

// Each edge that stands upright or lies across the road gives the roll alone; most of them must say the same.
std::optional<double> VoteForRoll(std::span<const EdgePlane> edges, const Eigen::Matrix3d& camera_from_road) {
  constexpr double kSameRollRad = Radians(1.5);
  std::vector<double> rolls;
  for (const EdgePlane& edge : edges) {
    if (edge.Runs(camera_from_road.col(0))) continue;
    const Eigen::Vector3d normal = camera_from_road.transpose() * edge.normal();
    const double roll = std::remainder(std::atan2(normal.z(), normal.y()), Radians(90));
    if (std::abs(roll) < kMostRollRad) rolls.push_back(roll);
  }
  if (rolls.empty()) return std::nullopt;
  const double median = Median(rolls);
  const auto agreeing =
      std::ranges::count_if(rolls, [&](double roll) { return std::abs(roll - median) < kSameRollRad; });
  if (agreeing < kLeastAgreeingEdges || 2 * agreeing < std::ssize(rolls)) return std::nullopt;
  return median;
}

}  // namespace

std::vector<LineSegment> FindLineSegments(const Picture& picture) {
  constexpr double kShortestPx = 12;
  std::vector<cv::Vec4f> ends;
  cv::createLineSegmentDetector(cv::LSD_REFINE_NONE)->detect(picture.pixels, ends);
  std::vector<LineSegment> segments;
  for (const cv::Vec4f& end : ends) {
    if (std::hypot(end[2] - end[0], end[3] - end[1]) < kShortestPx) continue;
    segments.push_back(
        {picture.lens.RayOf({end[0], end[1]}).normalized(), picture.lens.RayOf({end[2], end[3]}).normalized()});
  }
  std::ranges::stable_sort(segments, {}, [](const LineSegment& segment) { return segment.start.dot(segment.end); });
  return segments;
}

std::optional<RoadAxes> FindRoadAxes(std::span<const LineSegment> segments, const Eigen::Matrix3d& expected,
                                     double pixel_rad) {
  // Edges on one side of the road only leave the vanishing point free to slide along them.
  constexpr double kWorstSigmaRad = Radians(0.7);
  std::vector<EdgePlane> edges;
  for (const LineSegment& segment : segments) edges.emplace_back(segment, pixel_rad);
  const std::vector<EdgePlane> along = MayRunAlong(edges, expected);
  std::optional<Eigen::Vector3d> direction = VoteForVanishingPoint(along, expected.col(0));
  const std::optional<double> sigma_rad = direction ? RefineVanishingPoint(along, *direction) : std::nullopt;
  if (!sigma_rad || std::isnan(*sigma_rad) || *sigma_rad > kWorstSigmaRad) return std::nullopt;

  RoadAxes axes{.along_sigma_rad = *sigma_rad};
  const Eigen::Vector3d left = expected.col(2).cross(*direction).normalized();
  axes.camera_from_road << *direction, left, direction->cross(left);
  if (const std::optional<double> roll = VoteForRoll(edges, axes.camera_from_road)) {
    axes.camera_from_road *= Eigen::AngleAxisd(*roll, Eigen::Vector3d::UnitX()).toRotationMatrix();
    axes.roll_is_measured = true;
  }
  return axes;
}

}  // namespace roadweave::odometry::forward
