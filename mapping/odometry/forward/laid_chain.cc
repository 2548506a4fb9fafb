#include "mapping/odometry/forward/laid_chain.h"

#include <optional>
#include <utility>

#include "common/geometry/transform.h"

namespace roadweave::odometry::forward {
namespace {

// Frames further apart share no road, and the way between them is anyone's guess.
constexpr double kLongestLaidStepM = 60;

// Along an arc, whose chord points half way through its turn.
Eigen::Isometry3d ArcStep(double length_m, double turn_rad) {
  const Eigen::AngleAxisd half(turn_rad / 2, Eigen::Vector3d::UnitZ());
  return half * Eigen::Translation3d(length_m, 0, 0) * half;
}

}  // namespace

std::vector<v1::Chain> LayChains(std::span<const double> times, const Travel& travel,
                                 const Eigen::Isometry3d& vehicle_from_camera) {
  std::vector<v1::Chain> chains;
  for (std::size_t next = 0; next < times.size();) {
    v1::Chain chain;
    chain.set_laid(true);
    chain.set_scale(v1::Chain::MEASURED_SPEED);
    Eigen::Isometry3d chain_from_vehicle = Eigen::Isometry3d::Identity();
    bool moved = false;
    while (true) {
      v1::Keyframe& keyframe = *chain.add_keyframes();
      keyframe.set_time(times[next]);
      *keyframe.mutable_chain_from_camera() = ToProto(chain_from_vehicle * vehicle_from_camera);
      if (++next == times.size()) break;
      const std::optional<Distance> distance = travel.DistanceBetween(keyframe.time(), times[next]);
      if (!distance || distance->length_m > kLongestLaidStepM) break;
      moved = moved || distance->ShowsMotion();
      chain_from_vehicle =
          chain_from_vehicle * ArcStep(distance->length_m, travel.TurnBetween(keyframe.time(), times[next]));
    }
    if (moved) chains.push_back(std::move(chain));
  }
  return chains;
}

}  // namespace roadweave::odometry::forward
