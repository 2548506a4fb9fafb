#include "mapping/odometry/hand_held/steadying.h"

#include <algorithm>
#include <cmath>

namespace roadweave::odometry {
namespace {

using Line2d = Eigen::ParametrizedLine<double, 2>;

// The principal axis of the positions near one. All within an arm's sweep count alike, so those share one line.
Line2d LineNear(std::span<const Eigen::Vector2d> positions_m, const Eigen::Vector2d& near_m) {
  constexpr double kSweepM = 2;
  double total = 0;
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  Eigen::Matrix2d squares = Eigen::Matrix2d::Zero();
  for (const Eigen::Vector2d& position : positions_m) {
    const double weight = std::clamp(kSweepM + 1 - (position - near_m).norm(), 0.0, 1.0);
    total += weight;
    sum += weight * position;
    squares += weight * position * position.transpose();
  }
  const Eigen::Matrix2d spread = squares - sum * sum.transpose() / total;
  const double angle = std::atan2(2 * spread(0, 1), spread(0, 0) - spread(1, 1)) / 2;
  return {sum / total, {std::cos(angle), std::sin(angle)}};
}

}  // namespace

std::vector<Eigen::Isometry3d> SteadyPath(std::span<const Eigen::Vector2d> positions_m) {
  std::vector<Eigen::Isometry3d> path;
  Eigen::Vector2d ahead = LineNear(positions_m, positions_m.front()).origin() - positions_m.front();
  for (const Eigen::Vector2d& position : positions_m) {
    const Line2d line = LineNear(positions_m, position);
    ahead = std::copysign(1.0, line.direction().dot(ahead)) * line.direction();
    Eigen::Isometry3d& pose =
        path.emplace_back(Eigen::AngleAxisd(std::atan2(ahead.y(), ahead.x()), Eigen::Vector3d::UnitZ()));
    pose.translation().head<2>() = line.projection(position);
  }
  return path;
}

}  // namespace roadweave::odometry
