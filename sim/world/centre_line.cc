#include "sim/world/centre_line.h"

#include <cmath>

#include "common/geometry/angle.h"
#include "sim/world/random.h"

namespace roadweave::sim {

CentreLine::CentreLine(const RoadOptions& options) : length_m_(options.length_m) {
  constexpr double kStepM = 0.5;
  // Two swings of this size stay short of a right angle.
  constexpr double kSwingRad = 0.5;
  Random random(SeedAt(options.seed, 1));
  const double radius_m = options.tightest_bend_radius_m;
  const double slow = radius_m > 0 ? 0.38 / (kSwingRad * radius_m) : 0;
  const double fast = radius_m > 0 ? 0.62 / (kSwingRad * radius_m) : 0;
  const double swing = radius_m > 0 ? kSwingRad : 0;
  const double slow_phase = random.Angle();
  const double fast_phase = random.Angle();
  const auto tangent = [&](double s) -> Eigen::Vector2d {
    const double yaw =
        Radians(90 - options.heading_deg) + swing * (std::sin(slow * s + slow_phase) + std::sin(fast * s + fast_phase));
    return {std::cos(yaw), std::sin(yaw)};
  };

  std::vector<Eigen::Matrix<double, 5, 1>> samples(static_cast<int>((length_m_ + 2 * kRoadMarginM) / kStepM));
  Eigen::Vector2d position = Eigen::Vector2d::Zero();
  double s = -kRoadMarginM;
  for (auto& sample : samples) {
    sample << position, tangent(s),
        swing * (slow * std::cos(slow * s + slow_phase) + fast * std::cos(fast * s + fast_phase));
    position += kStepM / 6 * (tangent(s) + 4 * tangent(s + kStepM / 2) + tangent(s + kStepM));
    s += kStepM;
  }
  const Eigen::Vector2d start = samples[static_cast<int>(kRoadMarginM / kStepM)].head<2>();
  for (auto& sample : samples) sample.head<2>() -= start;
  line_ = {-kRoadMarginM, kStepM, std::move(samples)};
}

Eigen::Vector2d CentreLine::WorldOf(RoadPoint point) const {
  const auto line = line_(point.along_m);
  return line.head<2>() + point.left_m * Eigen::Vector2d(-line[3], line[2]);
}

RoadPoint CentreLine::RoadPointOf(const Eigen::Vector2d& world) const {
  // No place within half the present distance along the road can be more than twice as near, so the search strides.
  double best_along_m = 0;
  double best_m = HUGE_VAL;
  for (double along_m = -kRoadMarginM; along_m < length_m_ + kRoadMarginM;) {
    const double distance_m = (line_(along_m).head<2>() - world).norm();
    if (distance_m < best_m) {
      best_m = distance_m;
      best_along_m = along_m;
    }
    along_m += std::max(1.0, distance_m / 2);
  }
  return RoadPointNear(world, best_along_m);
}

RoadPoint CentreLine::RoadPointNear(const Eigen::Vector2d& world, double guess_along_m) const {
  constexpr int kMaxNewtonSteps = 5;
  // What is left after a step this short is under a micrometre.
  constexpr double kLastStepM = 0.005;
  // Near the centre of a bend every part of it is equally close.
  constexpr double kMinStretch = 0.3;
  RoadPoint point{.along_m = guess_along_m};
  for (int i = 0; i < kMaxNewtonSteps; ++i) {
    const auto line = line_(point.along_m);
    const Eigen::Vector2d offset = world - line.head<2>();
    point.left_m = line[2] * offset.y() - line[3] * offset.x();
    const double step_m = offset.dot(line.segment<2>(2)) / std::max(1 - line[4] * point.left_m, kMinStretch);
    point.along_m += step_m;
    if (std::abs(step_m) < kLastStepM) break;
  }
  return point;
}

}  // namespace roadweave::sim
