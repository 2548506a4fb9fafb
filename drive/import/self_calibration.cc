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
  constexpr double kLongestSearchS = 2 * 86400;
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

// A vehicle's rate of turn changes smoothly, so what is jagged in the camera's is error. In small or much compressed
// pictures it does not average out: blocks that stand still make some strides' turns too small. If each of those loses
// a share d, the turns as a whole lose the variance of that share over d. This gives that loss, as a share.
double TrackingErrorShare(std::span<const Stride> strides) {
  // As seen in dashcam-like clips of a drive whose path is known.
  constexpr double kUsualLoss = 0.25;
  // Of white noise, a second difference has this many times the variance.
  constexpr double kBendVariance = 6;
  const auto rate = [&](std::size_t i) { return strides[i].turn_rad / (strides[i].to_s - strides[i].from_s); };
  double errors = 0;
  double turns = 1e-12;
  for (std::size_t i = 1; i + 1 < strides.size(); ++i) {
    const double turning = std::abs(rate(i - 1) + rate(i) + rate(i + 1)) / 3;
    errors += turning * std::pow(rate(i - 1) - 2 * rate(i) + rate(i + 1), 2) / kBendVariance;
    turns += std::pow(turning, 3);
  }
  return errors / turns / kUsualLoss;
}

// Through too long a lens every turn seems too small. The secant method finds the lens at which they are the track's.
void FitFocalLength(std::span<const Flow> flows, const drive::Path& path, SelfCalibration& result) {
  constexpr int kMostSteps = 6;
  // Half of what a guess is out by: ten degrees of a dashcam's view are some 15 %.
  constexpr double kMostSigmaShare = 0.07;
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
    const v1::Camera fitted = WithFocalScaled(result.rig.cameras(0), std::exp(log_factor));
    result.focal_sigma_share = std::hypot(sigma_share, TrackingErrorShare(FindStrides(flows, fitted)) / slope);
    if (result.focal_sigma_share > kMostSigmaShare) return;
    *result.rig.mutable_cameras(0) = fitted;
    result.found.focal_length = true;
    return;
  }
}

}  // namespace

SelfCalibration CalibrateByDrive(std::span<const Flow> flows, const drive::Path& path, const v1::Rig& stated,
                                 std::optional<double> stated_start, Unknowns unknowns) {
  SelfCalibration result{.rig = stated, .start_time = stated_start};
  if (flows.empty()) return result;
  v1::Camera& camera = *result.rig.mutable_cameras(0);
  std::vector<Stride> strides = FindStrides(flows, camera);
  if (unknowns.angles && FaceTravel(strides, camera)) strides = FindStrides(flows, camera);
  const auto aim_and_time = [&] {
    if (unknowns.angles && AimAlongTravel(strides, camera)) {
      result.found.angles = true;
      strides = FindStrides(flows, camera);
    }
    if (!unknowns.start_time) return;
    const MotionComparer comparer(strides, path, stated.gps_antenna().x());
    if (const std::optional<double> start = SearchStart(comparer, path, flows.back().to_s, result.start_time)) {
      result.start_time = start;
      result.found.start_time = true;
    }
  };
  aim_and_time();
  // Turns can be compared only at a time that is known to be right.
  if (unknowns.focal_length && (result.found.start_time || !unknowns.start_time)) FitFocalLength(flows, path, result);
  if (result.found.focal_length) {
    strides = FindStrides(flows, camera);
    aim_and_time();
  }
  if (result.start_time)
    result.evidence = MotionComparer(strides, path, stated.gps_antenna().x()).At(*result.start_time).evidence;
  return result;
}

}  // namespace roadweave::importing
