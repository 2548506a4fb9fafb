#include "mapping/fusion/roads/trail.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

constexpr double kStationSpacingM = 4;
constexpr double kHalfCurveM = 10;

}  // namespace

std::vector<Station> TrailOf(std::span<const Node> nodes) {
  std::vector<Station> trail;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Node& node = nodes[i];
    const Eigen::Vector2d position = node.position().head<2>();
    const double step_m = trail.empty() ? kStationSpacingM : (position - trail.back().position).norm();
    if (step_m < kStationSpacingM) continue;
    trail.push_back({.node = i,
                     .time = node.time,
                     .step_m = step_m,
                     .travelled_m = trail.empty() ? 0 : trail.back().travelled_m + step_m,
                     .position = position,
                     .sigma_m = std::sqrt(node.variance[kX] + node.variance[kY]),
                     .curve = {.yaw = node.pose[kYaw]}});
  }
  const auto yaw_at = [&](double travelled_m) {
    return std::ranges::lower_bound(trail.begin(), trail.end() - 1, travelled_m, {}, &Station::travelled_m)->curve.yaw;
  };
  for (Station& station : trail) {
    station.curve.turn_rad =
        WrapAngle(yaw_at(station.travelled_m + kHalfCurveM) - yaw_at(station.travelled_m - kHalfCurveM)) / 2;
  }
  return trail;
}

Curve CurveOf(const Road& road, const Foot& foot, bool backward) {
  const double sense = backward ? -1 : 1;
  const auto yaw_of = [&](const Eigen::Vector2d& chord) {
    const Eigen::Vector2d ahead = chord.norm() > 1 ? chord : sense * foot.direction;
    return std::atan2(ahead.y(), ahead.x());
  };
  const double before = yaw_of(foot.point - road.PointAt(foot.distance_m - sense * kHalfCurveM));
  const double turn_rad = WrapAngle(yaw_of(road.PointAt(foot.distance_m + sense * kHalfCurveM) - foot.point) - before);
  return {before + turn_rad / 2, turn_rad};
}

double CornerSigmaM(const Eigen::Vector2d& left_of_line, double yaw) {
  constexpr double kCornerRadiusM = 6;
  return kCornerRadiusM * std::abs(left_of_line.dot(Eigen::Vector2d(std::cos(yaw), std::sin(yaw))));
}

// The sum of the two misfits. Their product would be 0 whenever either was.
double Likeness(const Curve& trail, const Curve& road) {
  constexpr double kYawSigmaRad = Radians(10);
  constexpr double kTurnSigmaRad = Radians(20);
  return 1 / (1 + std::pow(WrapAngle(trail.yaw - road.yaw) / kYawSigmaRad, 2) +
              std::pow((trail.turn_rad - road.turn_rad) / kTurnSigmaRad, 2));
}

}  // namespace roadweave::fusion
