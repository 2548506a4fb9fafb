#include "sim/world/journey.h"

#include <cmath>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave::sim {
namespace {

constexpr double kTickS = 0.01;

// The speed `since_s` after the driver starts to brake for the stop, if it would otherwise be `cruise_mps`.
double SpeedThroughStop(const Stop& stop, double ramp_s, double cruise_mps, double since_s) {
  constexpr double kMeanReverseMps = 1;
  const double reverse_s = stop.reverse_m / kMeanReverseMps;
  const double backing_s = since_s - ramp_s - stop.duration_s;
  if (backing_s < 0) return cruise_mps * (1 - SmoothStep(since_s / ramp_s));
  if (backing_s < reverse_s) return -kMeanReverseMps * (1 - std::cos(2 * std::numbers::pi * backing_s / reverse_s));
  return cruise_mps * SmoothStep((backing_s - reverse_s) / ramp_s);
}

// The distance along the road at each tick.
std::vector<double> Progress(double length_m, const DrivingOptions& options, std::uint64_t seed) {
  constexpr double kMeanBrakingMps2 = 2.5;
  constexpr double kSpeedDriftS = 6;
  const auto cruise_mps = [&](double time) {
    return options.speed_mps * (1 + options.speed_variation * Noise(seed, time / kSpeedDriftS));
  };
  const int margin_ticks = static_cast<int>(std::lround(Journey::kMarginS / kTickS));
  std::vector<double> along_m{0};
  for (int tick = 0; tick < margin_ticks; ++tick) along_m[0] -= kTickS * cruise_mps(-(tick + 0.5) * kTickS);

  std::optional<double> braking_since;
  double ramp_s = 0;
  for (int ticks_past_end = 0; ticks_past_end < margin_ticks + 2;) {
    const double time = (along_m.size() - 0.5) * kTickS - Journey::kMarginS;
    double speed_mps = cruise_mps(time);
    if (options.stop && !braking_since && time > 0) {
      // A stop near the start is made harder than a driver would, so that it is where it was asked for.
      ramp_s = std::clamp(2 * options.stop->at_m / speed_mps, kTickS, std::max(kTickS, speed_mps / kMeanBrakingMps2));
      if (along_m.back() + speed_mps * ramp_s / 2 >= options.stop->at_m) braking_since = time;
    }
    if (braking_since) speed_mps = SpeedThroughStop(*options.stop, ramp_s, speed_mps, time - *braking_since);
    along_m.push_back(along_m.back() + kTickS * speed_mps);
    if (ticks_past_end > 0 || along_m.back() >= length_m) ++ticks_past_end;
  }
  return along_m;
}

// The pose of a vehicle with no springs.
Vector6d PoseOfWheels(const Road& road, const DrivingOptions& options, std::uint64_t seed, double along_m) {
  constexpr double kWheelbaseM = 3;
  constexpr double kWeaveLengthM = 18;
  constexpr double kTangentM = 0.5;
  const auto left_m = [&](double s) { return options.weave_m * Noise(seed, s / kWeaveLengthM); };
  const auto beside = [&](double s, double aside_m) -> RoadPoint {
    if (options.from_end) return {road.options().length_m - s, -left_m(s) - aside_m};
    return {s, left_m(s) + aside_m};
  };
  const auto plan = [&](double s) { return road.centre_line().WorldOf(beside(s, 0)); };
  // The mean height of an axle's two wheels, and the left one's over the right.
  const auto axle = [&](double s) -> Eigen::Vector2d {
    const double left = road.SoundHeightAt(beside(s, kWheelPathM));
    const double right = road.SoundHeightAt(beside(s, -kWheelPathM));
    return {(left + right) / 2, left - right};
  };
  const Eigen::Vector2d rear = axle(along_m);
  const Eigen::Vector2d front = axle(along_m + kWheelbaseM);
  const Eigen::Vector2d ahead = plan(along_m + kTangentM) - plan(along_m - kTangentM);
  const double general_yaw = Radians((options.from_end ? 270 : 90) - road.options().heading_deg);
  Vector6d pose;
  pose << plan(along_m), rear[0], std::atan2(rear[1] + front[1], 4 * kWheelPathM),
      std::atan2(rear[0] - front[0], kWheelbaseM),
      general_yaw + WrapAngle(std::atan2(ahead.y(), ahead.x()) - general_yaw);
  return pose;
}

// Lets height, roll and pitch follow the wheels through springs and dampers, leaning in bends and diving under braking.
void AddSuspension(const std::vector<double>& along_m, double body_motion, std::vector<Vector6d>& poses) {
  constexpr double kDamping = 0.3;
  constexpr double kLeanRadPerMps2 = 0.006;
  constexpr double kDiveRadPerMps2 = 0.003;
  constexpr double kMaxAccelerationMps2 = 8;
  const Eigen::Array3d natural_rps = 2 * std::numbers::pi * Eigen::Array3d(1.3, 1.7, 1.5);
  const std::vector<Vector6d> wheels = poses;
  Eigen::Array3d body = wheels[1].segment<3>(2);
  Eigen::Array3d body_rate = (wheels[11] - wheels[1]).segment<3>(2) / (10 * kTickS);
  for (std::size_t i = 1; i + 1 < poses.size(); ++i) {
    const Vector6d rate = (wheels[i + 1] - wheels[i - 1]) / (2 * kTickS);
    const double sideways_mps2 = rate[5] * (along_m[i + 1] - along_m[i - 1]) / (2 * kTickS);
    const double forward_mps2 = std::clamp((along_m[i + 1] - 2 * along_m[i] + along_m[i - 1]) / (kTickS * kTickS),
                                           -kMaxAccelerationMps2, kMaxAccelerationMps2);
    const Eigen::Array3d stretch = body - wheels[i].segment<3>(2).array();
    poses[i].segment<3>(2) += body_motion * stretch.matrix();

    const Eigen::Array3d load(0, kLeanRadPerMps2 * sideways_mps2, -kDiveRadPerMps2 * forward_mps2);
    body_rate += kTickS * natural_rps *
                 (natural_rps * (load - stretch) + 2 * kDamping * (rate.segment<3>(2).array() - body_rate));
    body += kTickS * body_rate;
  }
}

}  // namespace

Journey::Journey(const Road& road, const DrivingOptions& options, std::uint64_t seed)
    : from_end_(options.from_end), length_m_(road.options().length_m) {
  std::vector<double> along_m = Progress(road.options().length_m, options, SeedAt(seed, 11));
  std::vector<Vector6d> poses;
  poses.reserve(along_m.size());
  for (const double s : along_m) poses.push_back(PoseOfWheels(road, options, SeedAt(seed, 12), s));
  AddSuspension(along_m, options.body_motion, poses);

  duration_s_ = along_m.size() * kTickS;
  along_ = {-kMarginS, kTickS, std::move(along_m)};
  pose_ = {-kMarginS, kTickS, std::move(poses)};
  duration_s_ = TimeAt(road.options().length_m);
}

Eigen::Isometry3d Journey::WorldFromVehicle(double elapsed_s) const {
  const Vector6d pose = pose_(elapsed_s);
  return MakeTransform(RotationFromAngles(pose[3], pose[4], pose[5]), pose.head<3>());
}

double Journey::SpeedMps(double elapsed_s) const {
  const double speed_mps = (pose_(elapsed_s + kTickS) - pose_(elapsed_s - kTickS)).head<2>().norm() / (2 * kTickS);
  return std::copysign(speed_mps / std::cos(pose_(elapsed_s)[4]),
                       along_(elapsed_s + kTickS) - along_(elapsed_s - kTickS));
}

double Journey::YawRateRps(double elapsed_s) const {
  return (pose_(elapsed_s + kTickS)[5] - pose_(elapsed_s - kTickS)[5]) / (2 * kTickS);
}

double Journey::TimeAt(double along_m) const {
  for (int tick = 0; tick * kTickS < duration_s_; ++tick) {
    const double before_m = along_(tick * kTickS);
    const double after_m = along_((tick + 1) * kTickS);
    if (along_m <= before_m) return tick * kTickS;
    if (along_m <= after_m) return std::min((tick + (along_m - before_m) / (after_m - before_m)) * kTickS, duration_s_);
  }
  return duration_s_;
}

std::vector<double> Journey::TimesEvery(double spacing_m) const {
  std::vector<double> times{0};
  double rolled_m = 0;
  for (int tick = 0; tick * kTickS < duration_s_; ++tick) {
    const double step_m = std::abs(along_((tick + 1) * kTickS) - along_(tick * kTickS));
    while (times.size() * spacing_m < rolled_m + step_m) {
      times.push_back((tick + (times.size() * spacing_m - rolled_m) / step_m) * kTickS);
    }
    rolled_m += step_m;
  }
  std::erase_if(times, [&](double time) { return time >= duration_s_; });
  return times;
}

}  // namespace roadweave::sim
