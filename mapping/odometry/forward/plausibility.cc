#include "mapping/odometry/forward/plausibility.h"

#include <algorithm>
#include <cmath>

#include "common/base/median.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave::odometry::forward {
namespace {

// Two measures of one speed may differ by this factor, as where a video dropped a frame and kept its rate.
constexpr double kMaxStepFactor = 2.2;
// Or by this much, as a speed that comes a second late does under hard braking.
constexpr double kLateSpeedMps = 4;

bool MayBeSame(double first_mps, double second_mps, double slack_mps) {
  const double greater_mps = std::max(std::abs(first_mps), std::abs(second_mps));
  return std::abs(first_mps - second_mps) < std::max(slack_mps, (1 - 1 / kMaxStepFactor) * greater_mps);
}

// Over a step as long as the range to the nearest road, its picture doubles in width and quadruples in length. Lines
// along the road then decide a fit, whatever its sigma says.
double LongestStepByRoad(const ForwardView& view) {
  constexpr double kMaxStepInRanges = 0.75;
  return view.nearest_road() ? kMaxStepInRanges * view.nearest_range_m() : 0;
}

}  // namespace

bool AreTooFarApart(const CameraFrames& frames, const Travel& travel, const ForwardView& view) {
  // Up to this, the scenery alone can carry a chain. It is 10 frames a second at 144 km/h.
  constexpr double kLongestStepBySceneryM = 4;
  std::vector<double> steps_m;
  for (int frame = 1; frame < frames.size(); ++frame) {
    const std::optional<Distance> step = travel.DistanceBetween(frames.time(frame - 1), frames.time(frame));
    if (step) steps_m.push_back(step->length_m);
  }
  return !steps_m.empty() && Median(steps_m) > std::max(kLongestStepBySceneryM, LongestStepByRoad(view));
}

bool IsDrivable(const Step& step, const ForwardView& view) {
  // A speed hump's.
  constexpr double kMaxTiltRad = Radians(8);
  // These two allow for a mount that was stated by eye.
  constexpr double kMaxAsideRad = Radians(25);
  constexpr double kMaxClimbRad = Radians(15);
  const Eigen::Isometry3d& mount = view.vehicle_from_camera();
  const Eigen::Vector3d turn = mount.linear() * RotationVectorOf(step.heading.reference_from_current);
  if (turn.head<2>().norm() > kMaxTiltRad) return false;
  if (std::abs(step.length_m) < kMinBaselineM) return true;
  const Eigen::Vector3d direction = mount.linear() * step.heading.direction;
  // A camera ahead of the rear axle swings into the bend.
  const double swing_rad = std::abs(turn.z() / 2) + std::abs(turn.z() * mount.translation().x() / step.length_m);
  return std::abs(direction.z()) < std::sin(kMaxClimbRad) &&
         std::abs(std::atan2(direction.y(), direction.x())) < kMaxAsideRad + swing_rad;
}

bool MayFollow(double speed_mps, double speed_before_mps, double duration_s) {
  constexpr double kNoiseMps = 2;
  return MayBeSame(speed_mps, speed_before_mps, kNoiseMps + kGripMps2 * duration_s);
}

bool AgreesWithLog(const Link& link, double start_time) {
  // A speedometer that is stuck at 0 contradicts nothing.
  if (!link.logged || !link.logged->ShowsMotion()) return true;
  const double duration_s = link.time - start_time;
  return MayBeSame(link.step.length_m / duration_s, link.logged->length_m / duration_s, kLateSpeedMps);
}

bool CornersLieOnRoad(const std::vector<RayPair>& pairs, const Step& step, double camera_height_m) {
  constexpr double kMaxRangeInHeights = 25;
  constexpr double kOnRoadWithin = 0.25;
  constexpr int kMinCorners = 3;
  if (std::abs(step.length_m) < kMinBaselineM) return false;
  // The road runs along the direction of travel, whatever the rig says of the pitch.
  const Eigen::Vector3d travel = step.heading.reference_from_current.transpose() * step.heading.direction;
  const Eigen::Vector3d up = travel.cross(step.ground_normal).cross(travel).normalized();
  int on_road = 0;
  int beneath = 0;
  for (const RayPair& pair : pairs) {
    const double descent = -up.dot(pair.current);
    if (descent * kMaxRangeInHeights < 1) continue;
    const Triangle triangle = TriangleOf(pair, step.heading);
    const double parallax_share =
        triangle.parallax / (step.length_m * triangle.reference_sine * descent / camera_height_m);
    if (std::abs(parallax_share - 1) < kOnRoadWithin) ++on_road;
    if (parallax_share < 1 - 2 * kOnRoadWithin) ++beneath;
  }
  return on_road >= kMinCorners && on_road > beneath;
}

bool IsBorneOut(const std::vector<Link>& links, const Lengths& lengths, const ForwardView& view) {
  constexpr double kMaxMissShare = 0.1;
  constexpr double kMaxDoubtfulShare = 0.25;
  const std::vector<Estimate>& lengths_m = lengths.of_link_m;
  int against_log = 0;
  int moved = 0;
  int doubtful = 0;
  for (std::size_t i = 1; i < links.size(); ++i) {
    const Link& link = links[i];
    if (!AgreesWithLog(link, links[link.reference].time)) ++against_log;
    const double length_m = lengths_m[i].value;
    if (std::abs(length_m) < kMinBaselineM) continue;
    const auto agrees = [&](const Estimate& seen, double unit_m) {
      return std::hypot(seen.value * unit_m - length_m, seen.sigma * unit_m) < kMaxMissShare * std::abs(length_m);
    };
    const bool by_corners = link.length_ratio && agrees(*link.length_ratio, lengths_m[link.reference].value);
    const bool by_road = link.RoadTellsLength() && std::abs(length_m) < LongestStepByRoad(view) &&
                         agrees(link.ground->length_in_heights, lengths.camera_height_m);
    ++moved;
    if (!by_corners && !by_road) ++doubtful;
  }
  return against_log <= kMaxDoubtfulShare * (links.size() - 1) && doubtful <= kMaxDoubtfulShare * moved;
}

}  // namespace roadweave::odometry::forward
