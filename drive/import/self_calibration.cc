#include "drive/import/self_calibration.h"

#include <algorithm>
#include <cmath>

#include "drive/import/agreement.h"
#include "drive/import/egomotion.h"

namespace roadweave::importing {
namespace {

// A clock may be hours out, or never set, so all of the track is searched. A time near the stated one wins unless it
// agrees much worse, which tells the laps of one route apart.
std::optional<double> SearchStart(const MotionComparer& comparer, const drive::Path& path, double duration_s,
                                  std::optional<double> stated) {
  constexpr double kNearS = 60;
  constexpr double kLongestSearchS = 86400;
  constexpr double kNearlyAsGood = 0.7;
  const double earliest = path.start_time() - duration_s;
  const Peak near = stated ? comparer.FindStart(*stated - kNearS, *stated + kNearS) : Peak();
  const Peak anywhere =
      path.end_time() - earliest > kLongestSearchS ? Peak() : comparer.FindStart(earliest, path.end_time());
  return near.evidence >= kNearlyAsGood * anywhere.evidence ? near.start_time : anywhere.start_time;
}

v1::Camera WithFocalScaled(v1::Camera camera, double factor) {
  camera.mutable_lens()->set_fx(camera.lens().fx() * factor);
  camera.mutable_lens()->set_fy(camera.lens().fy() * factor);
  return camera;
}

// Through too long a lens every turn seems too small. The secant method finds the lens at which they are the track's.
void FitFocalLength(std::span<const Flow> flows, const drive::Path& path, SelfCalibration& result) {
  constexpr int kMostSteps = 6;
  constexpr double kMostSigmaShare = 0.03;
  constexpr double kProbe = 0.05;
  constexpr double kSettled = 1e-3;
  const auto compare = [&](double log_factor) {
    const v1::Camera camera = WithFocalScaled(result.rig.cameras(0), std::exp(log_factor));
    return MotionComparer(FindStrides(flows, camera), path, result.rig.gps_antenna().x()).At(*result.start_time);
  };
  double log_factor = 0;
  for (int step = 0; step < kMostSteps; ++step) {
    const Agreement here = compare(log_factor);
    // It is 1 for a narrow view, and falls as the view widens.
    const double slope =
        std::clamp(std::log(compare(log_factor + kProbe).turn_ratio / here.turn_ratio) / kProbe, 0.3, 1.2);
    const double sigma_share = here.turn_ratio_sigma / here.turn_ratio / slope;
    const double change = -std::log(here.turn_ratio) / slope;
    if (!std::isfinite(sigma_share)) return;
    log_factor += std::clamp(change, -0.3, 0.3);
    if (std::abs(change) > std::max(kSettled, sigma_share / 2)) continue;
    if (sigma_share > kMostSigmaShare) return;
    *result.rig.mutable_cameras(0) = WithFocalScaled(result.rig.cameras(0), std::exp(log_factor));
    result.found.focal_length = true;
    result.focal_sigma_share = sigma_share;
    return;
  }
}

}  // namespace

SelfCalibration CalibrateByDrive(std::span<const Flow> flows, const drive::Path& path, const v1::Rig& stated,
                                 std::optional<double> stated_start, Unknowns unknowns) {
  SelfCalibration result{.rig = stated, .start_time = stated_start};
  if (flows.empty()) return result;
  v1::Camera& camera = *result.rig.mutable_cameras(0);
  const auto aim_and_time = [&] {
    if (unknowns.angles) result.found.angles |= AimAlongTravel(FindStrides(flows, camera), camera);
    if (!unknowns.start_time) return;
    const MotionComparer comparer(FindStrides(flows, camera), path, stated.gps_antenna().x());
    if (const std::optional<double> start = SearchStart(comparer, path, flows.back().to_s, result.start_time)) {
      result.start_time = start;
      result.found.start_time = true;
    }
  };
  aim_and_time();
  // Turns can be compared only at a time that is known to be right.
  if (unknowns.focal_length && (result.found.start_time || !unknowns.start_time)) FitFocalLength(flows, path, result);
  if (result.found.focal_length) aim_and_time();
  return result;
}

}  // namespace roadweave::importing
