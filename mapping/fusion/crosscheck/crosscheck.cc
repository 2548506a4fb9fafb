#include "mapping/fusion/crosscheck/crosscheck.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "mapping/fusion/crosscheck/heading.h"
#include "mapping/fusion/crosscheck/testimony.h"

namespace roadweave::fusion {
namespace {

// Receivers' filters delay their speed by less, and the smoother allows for that.
constexpr double kOddLagS = 0.9;
// Beyond worn tyres and a speedometer that reads high by law.
constexpr double kOddSpeedError = 0.1;
// Beyond a tape measure and a heavy load.
constexpr double kOddHeightError = 0.07;

// Each check takes the recording as those before it left it.
class Checks {
 public:
  explicit Checks(Recording& recording) : recording_(recording), witnesses_(recording) {}

  std::vector<std::string> Run() && {
    warnings_ = FaceCamerasForward(recording_);
    CheckClocks();
    CheckGpsSpeed();
    CheckWheels();
    CheckGyro();
    CheckScales();
    for (std::size_t camera = 0; camera < recording_.cameras.size(); ++camera) {
      for (std::size_t other = 0; other < camera; ++other) {
        if (!SwapIfCrossed(other, camera)) CheckTies(other, camera);
      }
    }
    return std::move(warnings_);
  }

 private:
  template <typename... Arguments>
  void Warn(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    warnings_.push_back(fmt::format(format, std::forward<Arguments>(arguments)...));
  }

  static std::optional<double> OddLagS(const Testimony& reference, const Testimony& other) {
    const std::optional<double> lag_s = LagS(reference, other);
    return lag_s && std::abs(*lag_s) > kOddLagS ? lag_s : std::nullopt;
  }

  // Poses are wanted at the frames' times, or with no camera at the vehicle's, so the other readings move to those.
  void CheckClocks() {
    const std::optional<Testimony> camera = witnesses_.BestCamera();
    const std::optional<double> vehicle_to_gps_s = OddLagS(VehicleSpeeds(), witnesses_.Gps());
    if (!camera) {
      if (!vehicle_to_gps_s) return;
      recording_.DelayFixes(-*vehicle_to_gps_s);
      Warn("the vehicle log's clock is about {:.1f} s {} the receiver's, which was allowed for; check the logger",
           std::abs(*vehicle_to_gps_s), *vehicle_to_gps_s > 0 ? "behind" : "ahead of");
      return;
    }
    const std::optional<double> gps_lag_s = OddLagS(*camera, witnesses_.Gps());
    if (gps_lag_s) {
      recording_.DelayFixes(-*gps_lag_s);
      Warn(
          "the frames' clock is about {:.1f} s {} the receiver's, which was allowed for; set it right with "
          "--time-offset",
          std::abs(*gps_lag_s), *gps_lag_s > 0 ? "behind" : "ahead of");
    }
    std::optional<double> lag_s = OddLagS(*camera, VehicleSpeeds());
    if (!lag_s) return;
    // Speeds alone can repeat themselves. A log that keeps time with the receiver lags as that does.
    if (gps_lag_s && !vehicle_to_gps_s) lag_s = gps_lag_s;
    recording_.speed_mps.Delay(-*lag_s);
    recording_.yaw_rate_radps.Delay(-*lag_s);
    if (std::abs(*lag_s - gps_lag_s.value_or(0)) < kOddLagS) return;
    Warn("the vehicle log's clock is about {:.1f} s {} the frames', which was allowed for; check the logger",
         std::abs(*lag_s), *lag_s > 0 ? "ahead of" : "behind");
  }

  // Without the yaw rate, whose sign is not checked yet.
  Testimony VehicleSpeeds() const {
    Testimony vehicle = witnesses_.Vehicle();
    vehicle.turn_radps.setConstant(NAN);
    return vehicle;
  }

  void CheckGpsSpeed() {
    // The nearest wrong unit is the knot, but positions are a rough witness.
    constexpr double kTolerance = 0.3;
    const std::optional<Finding> ratio = SpeedRatio(witnesses_.GpsPositions(), witnesses_.GpsVelocities());
    if (!ratio || !IsOdd(*ratio, kTolerance)) return;
    for (Fix& fix : recording_.gps.fixes) {
      fix.speed_mps.reset();
      fix.velocity_mps.reset();
    }
    Warn("the fixes' speeds do not fit their positions, and were left out; check the track's unit of speed");
  }

  void CheckWheels() {
    // Beyond any mistake of units.
    constexpr double kDeadRatio = 20;
    const std::optional<Finding> ratio = SpeedRatio(witnesses_.Gps(), witnesses_.Vehicle());
    if (ratio && ratio->value > kDeadRatio) {
      recording_.speed_mps = {};
      Warn("the vehicle's speed reads 0 while it drives, and was left out; check the adapter");
    } else if (ratio && IsOdd(*ratio, kOddSpeedError)) {
      // The summary warns of it, as of any odd scale that the smoother finds.
      recording_.speed_mps.Multiply(ratio->value);
      recording_.speed_factor = ratio->value;
    }
  }

  void CheckGyro() {
    constexpr double kLeastS = 3;
    // Rates of turn that stand out from a straight road's, and those that no noise of a witness accounts for.
    constexpr double kBendRadps = 0.02;
    constexpr double kSharpBendRadps = 0.08;
    constexpr double kTolerance = 0.3;
    const std::optional<Testimony> camera = witnesses_.BestCamera();
    const Eigen::ArrayXd turn_radps = camera.value_or(witnesses_.Gps()).turn_radps;
    const Slope slope = FitSlope(turn_radps, witnesses_.Vehicle().turn_radps, Eigen::ArrayXd::Ones(turn_radps.size()));
    if (slope.seconds < kLeastS || slope.y_spread < kBendRadps) return;

    if (slope.misfit < slope.y_spread / 2 && std::abs(slope.value - 1) > kTolerance) {
      const double factor = std::abs(slope.value + 1) < kTolerance ? -1 : slope.value;
      recording_.yaw_rate_radps.Multiply(factor);
      Warn(
          "the vehicle turned {:.3g} times as fast as its yaw rate read, which was allowed for; check its unit, and "
          "that left is positive",
          factor);
    } else if (slope.misfit > 0.9 * slope.y_spread && slope.y_spread > kSharpBendRadps &&
               (camera || witnesses_.GpsGivesVelocities())) {
      recording_.yaw_rate_radps = {};
      Warn("the yaw rate does not follow the bends, and was left out; check that it is about the vertical axis");
    }
  }

  void CheckScales() {
    const Testimony gps = witnesses_.Gps();
    std::optional<Testimony> rescaled;
    std::vector<std::size_t> others;
    for (std::size_t camera = 0; camera < recording_.cameras.size(); ++camera) {
      const std::optional<Finding> ratio = SpeedRatio(gps, witnesses_.Camera(camera));
      if (ratio && IsOdd(*ratio, ScaleToleranceOf(camera))) {
        Rescale(camera, ratio->value);
        rescaled = witnesses_.Camera(camera);
      } else {
        others.push_back(camera);
      }
    }
    // Two cameras must not be left at odds, however doubtful the ratio: the smoother would twist the vehicle to fit.
    for (const std::size_t camera : others) {
      const std::optional<Finding> ratio = rescaled ? SpeedRatio(*rescaled, witnesses_.Camera(camera)) : std::nullopt;
      if (ratio && std::abs(std::log(ratio->value)) > ScaleToleranceOf(camera)) {
        Rescale(camera, ratio->value);
      } else {
        CompareWithWheels(camera);
      }
    }
  }

  double ScaleToleranceOf(std::size_t camera) const {
    return std::hypot(kOddHeightError, 3 * recording_.cameras[camera].lens_sigma);
  }

  void CompareWithWheels(std::size_t camera) {
    const std::optional<Finding> ratio = SpeedRatio(witnesses_.Vehicle(), witnesses_.Camera(camera));
    if (!ratio || !IsOdd(*ratio, std::hypot(ScaleToleranceOf(camera), kOddSpeedError))) return;
    Warn(
        "the vehicle's speed gives {:.2f} times the distance that camera '{}' saw, and GPS is too rough to say which "
        "is right; check the camera's height and the speed's unit",
        ratio->value, recording_.cameras[camera].name);
  }

  // A camera's lengths come from its height, or else from the speed as it was logged.
  void Rescale(std::size_t index, double scale) {
    Camera& camera = recording_.cameras[index];
    bool by_height = false;
    for (Chain& chain : recording_.chains) {
      if (chain.camera != index) continue;
      chain.expected_scale = scale;
      by_height |= !chain.scaled_by_speed;
    }
    if (!by_height) return;
    const double stated_m = camera.vehicle_from_camera.translation().z();
    camera.vehicle_from_camera.translation().z() *= scale;
    Warn(
        "by the distance driven, camera '{}' is {:.2f} m above the road and not {:.2f} m, which was allowed for; check "
        "its height and its focal length in rig.yaml",
        camera.name, scale * stated_m, stated_m);
  }

  // In a left bend, the camera on the left goes the shorter way.
  bool SwapIfCrossed(std::size_t first, std::size_t second) {
    // A chain's scale wavers by this share, and keeps its error for this long.
    constexpr double kWaver = 0.002;
    constexpr double kWaverS = 5;
    Camera& a = recording_.cameras[first];
    Camera& b = recording_.cameras[second];
    if (!a.looks_down || !b.looks_down) return false;
    const Testimony of_a = witnesses_.Camera(first);
    const Slope slope = FitSlope(witnesses_.Camera(second).speed_mps - of_a.speed_mps, of_a.turn_radps, of_a.speed_mps);
    if (slope.x_spread == 0) return false;
    const double noise_mps = std::max(slope.misfit, kWaver * of_a.speed_mps.maxCoeff<Eigen::PropagateNumbers>());
    const Finding left_m{slope.value, noise_mps / slope.x_spread / std::sqrt(1 + slope.seconds / kWaverS)};
    const double stated_m = a.vehicle_from_camera.translation().y() - b.vehicle_from_camera.translation().y();
    if (!left_m.Contradicts(stated_m, 0) || !(std::abs(left_m.value + stated_m) < std::abs(stated_m) / 2)) return false;
    a.vehicle_from_camera.translation().y() -= stated_m;
    b.vehicle_from_camera.translation().y() += stated_m;
    Warn(
        "the bends show that cameras '{}' and '{}' are on each other's side, which was allowed for; swap their names "
        "in rig.yaml",
        a.name, b.name);
    return true;
  }

  // Views that overlap give about a tie a keyframe, on any road that can be tracked. A few are found by chance.
  void CheckTies(std::size_t first, std::size_t second) {
    constexpr double kLeastOverlapM = 0.2;
    constexpr int kKeyframesPerTie = 8;
    constexpr int kChanceTies = 3;
    const Camera& a = recording_.cameras[first];
    const Camera& b = recording_.cameras[second];
    if (!a.looks_down || !b.looks_down || a.footprint.intersection(b.footprint).sizes().minCoeff() < kLeastOverlapM)
      return;
    const auto joins_them = [&](const Tie& tie) {
      return std::minmax(recording_.chains[tie.first.chain].camera, recording_.chains[tie.second.chain].camera) ==
             std::minmax(first, second);
    };
    const auto ties = std::ranges::count_if(recording_.ties, joins_them);
    if (kKeyframesPerTie * std::max<std::ptrdiff_t>(ties, kChanceTies) >
        std::min(KeyframesOf(first), KeyframesOf(second)))
      return;
    // So few are chance matches, which would twist the mounts.
    std::erase_if(recording_.ties, joins_them);
    Warn(
        "the views of cameras '{}' and '{}' should overlap, but no road was found in both, so the map's tilt and "
        "condition are not to be trusted; correct their positions and angles in rig.yaml, see that they are not "
        "swapped, and map the drive again",
        a.name, b.name);
  }

  std::ptrdiff_t KeyframesOf(std::size_t camera) const {
    std::ptrdiff_t count = 0;
    for (const Chain& chain : recording_.chains) count += chain.camera == camera ? std::ssize(chain.keyframes) : 0;
    return count;
  }

  // Half as fast is as odd as twice as fast.
  static bool IsOdd(const Finding& ratio, double tolerance) {
    return Finding{std::log(ratio.value), ratio.sigma / ratio.value}.Contradicts(0, tolerance);
  }

  Recording& recording_;
  Witnesses witnesses_;
  std::vector<std::string> warnings_;
};

}  // namespace

std::vector<std::string> CrossCheck(Recording& recording) { return Checks(recording).Run(); }

}  // namespace roadweave::fusion
