#include "mapping/fusion/crosscheck/heading.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include <fmt/core.h>

#include "common/geometry/angle.h"
#include "mapping/fusion/model/reversing.h"

namespace roadweave::fusion {
namespace {

// The steps of one camera, by the mount that the recording has for it.
struct Travel {
  double distance_m = 0;
  // Negative in reverse.
  double advance_m = 0;
  // The part of that which was too fast for reverse gear.
  double fast_advance_m = 0;
  // The sum with each step's angle doubled, so that backing up does not cancel driving on.
  std::complex<double> doubled_m;

  // In a tight bend a camera far from the rear axle goes sideways by some degrees.
  bool IsSideways() const {
    constexpr double kLeastRad = Radians(20);
    return std::abs(doubled_m) > 0.8 * distance_m && std::abs(std::arg(doubled_m) / 2) > kLeastRad;
  }
  bool IsAllBackward() const { return advance_m < -0.8 * distance_m; }
  bool IsNoReversing() const { return advance_m < -kLongestReverseM || fast_advance_m < -kFastestReverseMps; }
};

Travel TravelOf(const Recording& recording, std::size_t camera) {
  Travel travel;
  for (const Chain& chain : recording.chains) {
    if (chain.camera != camera) continue;
    for (std::size_t k = 1; k < chain.keyframes.size(); ++k) {
      const Eigen::Vector3d shift = recording.cameras[camera].vehicle_from_camera.linear() *
                                    chain.keyframes[k].previous_from_current.translation();
      const std::complex step(shift.x(), shift.y());
      travel.distance_m += std::abs(step);
      travel.advance_m += step.real();
      travel.doubled_m += std::polar(std::abs(step), 2 * std::arg(step));
      if (std::abs(step) > kFastestReverseMps * (chain.keyframes[k].time - chain.keyframes[k - 1].time)) {
        travel.fast_advance_m += step.real();
      }
    }
  }
  return travel;
}

void Turn(Recording& recording, std::size_t camera, double yaw_rad) {
  Eigen::Isometry3d& mount = recording.cameras[camera].vehicle_from_camera;
  mount.linear() = RotationFromAngles(0, 0, yaw_rad) * mount.linear();
  for (Chain& chain : recording.chains) {
    if (chain.camera == camera) MeasureStations(mount, chain);
  }
}

// Cameras are mounted square to the vehicle, and a bend biases what they measure.
double SquareIfNearly(double angle_rad) {
  const double rest_rad = std::remainder(angle_rad, std::numbers::pi / 2);
  return std::abs(rest_rad) < Radians(10) ? angle_rad - rest_rad : angle_rad;
}

bool AnotherGoesForward(const Recording& recording, const Travel& backward) {
  for (std::size_t camera = 0; camera < recording.cameras.size(); ++camera) {
    if (TravelOf(recording, camera).advance_m > 0.5 * backward.distance_m) return true;
  }
  return false;
}

}  // namespace

std::vector<std::string> FaceCamerasForward(Recording& recording) {
  constexpr double kLeastTravelM = 1;
  for (std::size_t camera = 0; camera < recording.cameras.size(); ++camera) {
    const Travel travel = TravelOf(recording, camera);
    if (travel.distance_m < kLeastTravelM || !travel.IsSideways()) continue;
    Turn(recording, camera, -SquareIfNearly(std::arg(travel.doubled_m) / 2));
    if (TravelOf(recording, camera).advance_m < 0) Turn(recording, camera, std::numbers::pi);
  }

  std::vector<std::string> warnings;
  for (std::size_t camera = 0; camera < recording.cameras.size(); ++camera) {
    const Travel travel = TravelOf(recording, camera);
    if (travel.distance_m < kLeastTravelM || travel.advance_m >= 0 || recording.speed_mps.Mean() < 0) continue;
    if (travel.IsNoReversing() || (travel.IsAllBackward() && AnotherGoesForward(recording, travel))) {
      Turn(recording, camera, std::numbers::pi);
    } else if (travel.IsAllBackward()) {
      warnings.push_back(fmt::format(
          "by camera '{}' the vehicle backed all the way; if it drove forward, every heading is reversed: add 180 to "
          "the camera's yaw_deg",
          recording.cameras[camera].name));
    }
  }
  return warnings;
}

}  // namespace roadweave::fusion
