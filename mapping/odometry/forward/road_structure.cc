#include "mapping/odometry/forward/road_structure.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "mapping/odometry/forward/klt.h"
#include "mapping/odometry/forward/road_axes.h"

namespace roadweave::odometry::forward {
namespace {

// At half size the long edges remain, for a quarter of the time.
std::optional<RoadAxes> AxesIn(const Pyramid& frame, const ForwardView& view) {
  const Picture& picture = frame[1];
  std::vector<LineSegment> segments = FindLineSegments(picture);
  std::erase_if(segments, [&](const LineSegment& segment) { return !view.Sees(segment.start + segment.end); });
  return FindRoadAxes(segments, view.vehicle_from_camera().linear().transpose(), 1 / picture.lens.fx);
}

}  // namespace

void RoadAxesLog::Add(const Link& link, const Pyramid& frame) {
  // Nearer frames show the same edges, with the same errors.
  constexpr double kLookEveryM = 15;
  since_last_look_m_ += std::abs(link.step.length_m);
  if (since_last_look_m_ < kLookEveryM) return;
  since_last_look_m_ = 0;
  const std::optional<RoadAxes> axes = AxesIn(frame, view_);
  if (!axes) return;
  v1::RoadAxes& message = sightings_.emplace_back();
  message.set_time(link.time);
  *message.mutable_along() = ToProto(Eigen::Vector3d(axes->camera_from_road.col(0)));
  message.set_along_sigma_rad(axes->along_sigma_rad);
  if (axes->roll_is_measured) *message.mutable_up() = ToProto(Eigen::Vector3d(axes->camera_from_road.col(2)));
}

// A pair's rays and the direction lie in one plane, so two pairs' planes cross along it.
std::optional<Eigen::Vector3d> DirectionFromTwoPoints(std::span<const RayPair> pairs, const Heading& expected,
                                                      double tolerance_rad) {
  // Enough to draw two of the scenery 99 times in 100, if a fifth of the points are.
  constexpr int kDraws = 120;
  constexpr int kLeastAgreeing = 10;
  constexpr double kMostSlipRad = Radians(15);
  if (pairs.size() < kLeastAgreeing) return std::nullopt;
  const auto normal_of = [&](const RayPair& pair) -> Eigen::Vector3d {
    return pair.reference.cross(expected.reference_from_current * pair.current);
  };

  std::optional<Eigen::Vector3d> best;
  std::ptrdiff_t most_agreeing = kLeastAgreeing - 1;
  std::minstd_rand random(pairs.size());
  for (int draw = 0; draw < kDraws; ++draw) {
    const RayPair& first = pairs[random() % pairs.size()];
    const RayPair& second = pairs[random() % pairs.size()];
    Eigen::Vector3d direction = normal_of(first).cross(normal_of(second)).normalized();
    if (direction.dot(expected.direction) < 0) direction = -direction;
    if (direction.dot(expected.direction) < std::cos(kMostSlipRad)) continue;
    const std::ptrdiff_t agreeing = std::ranges::count_if(pairs, [&](const RayPair& pair) {
      return std::abs(normal_of(pair).dot(direction)) < tolerance_rad * pair.reference.cross(direction).norm();
    });
    if (agreeing <= most_agreeing) continue;
    best = direction;
    most_agreeing = agreeing;
  }
  return best;
}

std::optional<Step> GuessFromStructure(const Pyramid& reference, const std::vector<Corner>& corners,
                                       const Pyramid& frame, const Step& predicted, const ForwardView& view) {
  const std::optional<RoadAxes> before = AxesIn(reference, view);
  const std::optional<RoadAxes> now = before ? AxesIn(frame, view) : std::nullopt;
  if (!now) return std::nullopt;

  Step guess = predicted;
  guess.heading.reference_from_current =
      before->roll_is_measured && now->roll_is_measured
          ? Eigen::Matrix3d(before->camera_from_road * now->camera_from_road.transpose())
          : RotationFromVector(now->camera_from_road.col(0).cross(before->camera_from_road.col(0)));
  // With too few points that stand still, the motion model's direction stays.
  const double tolerance_rad = std::hypot(before->along_sigma_rad, now->along_sigma_rad);
  guess.heading.direction =
      DirectionFromTwoPoints(TrackCorners(reference, corners, frame, guess, view), guess.heading, tolerance_rad)
          .value_or(predicted.heading.direction);
  return guess;
}

}  // namespace roadweave::odometry::forward
