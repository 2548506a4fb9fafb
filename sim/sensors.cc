#include "sim/sensors.h"

#include <algorithm>
#include <cmath>

#include "common/camera/footprint.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave::sim {
namespace {

// Times are whole microseconds, so that they are the same after being written to a file and read back.
double Stamp(const Scenario& scenario, double elapsed_s) {
  return std::round((scenario.start_time + elapsed_s) * 1e6) / 1e6;
}

std::vector<double> Ticks(double rate_hz, double from_s, double to_s) {
  std::vector<double> ticks;
  for (auto tick = static_cast<int>(std::ceil(from_s * rate_hz)); rate_hz > 0 && tick < to_s * rate_hz; ++tick) {
    ticks.push_back(tick / rate_hz);
  }
  return ticks;
}

std::vector<double> LoggerTicks(double rate_hz, const Journey& journey) {
  constexpr double kLeadS = Journey::kMarginS - 1;
  return Ticks(rate_hz, -kLeadS, journey.duration_s() + kLeadS);
}

Eigen::Vector3d NormalVector(Random& random) { return {random.Normal(), random.Normal(), random.Normal()}; }

// One burst in each minute, of a few seconds.
Eigen::Vector3d MultipathError(const Scenario& scenario, double elapsed_s) {
  constexpr double kPeriodS = 60;
  const double period = std::floor(elapsed_s / kPeriodS);
  Random random(SeedAt(scenario.seed, 34, static_cast<std::int64_t>(period)));
  const double since_start_s = elapsed_s - kPeriodS * (period + random.Uniform(0, 0.8));
  if (since_start_s < 0 || since_start_s > random.Uniform(2, 10)) return Eigen::Vector3d::Zero();
  return scenario.gps.multipath_m * NormalVector(random);
}

}  // namespace

v1::Rig TrueRig(const Scenario& scenario) {
  Random random(SeedAt(scenario.seed, 31));
  const auto error = [&](double sigma) { return scenario.calibration_error * random.Normal(sigma); };
  v1::Rig rig = scenario.rig;
  for (v1::Camera& camera : *rig.mutable_cameras()) {
    camera.set_roll_deg(camera.roll_deg() + error(0.3));
    camera.set_pitch_deg(camera.pitch_deg() + error(0.3));
    camera.set_yaw_deg(camera.yaw_deg() + error(0.3));
    *camera.mutable_position() =
        ToProto(FromProto(camera.position()) + Eigen::Vector3d{error(0.003), error(0.003), error(0.003)});
    v1::Lens& lens = *camera.mutable_lens();
    const double zoom = 1 + error(0.001);
    lens.set_fx(lens.fx() * zoom);
    lens.set_fy(lens.fy() * zoom);
    lens.set_cx(lens.cx() + error(0.0005) * lens.fx());
    lens.set_cy(lens.cy() + error(0.0005) * lens.fy());
    lens.set_k1(lens.k1() + error(0.002));
  }
  return rig;
}

std::vector<Shot> PlanShots(const Scenario& scenario, const Journey& journey) {
  const CaptureOptions& capture = scenario.capture;
  // The downward cameras share one trigger, which suits the one that sees least.
  double downward_spacing_m = HUGE_VAL;
  for (const v1::Camera& camera : scenario.rig.cameras()) {
    if (!LooksDown(camera)) continue;
    downward_spacing_m = std::min(downward_spacing_m, ImageLengthM(camera) / capture.frames_per_image_length);
  }
  std::vector<Shot> shots;
  for (int camera = 0; camera < scenario.rig.cameras_size(); ++camera) {
    const double spacing_m = LooksDown(scenario.rig.cameras(camera)) ? downward_spacing_m : capture.forward_spacing_m;
    for (const double elapsed_s :
         capture.rate_hz ? Ticks(*capture.rate_hz, 0, journey.duration_s()) : journey.TimesEvery(spacing_m)) {
      shots.push_back({Stamp(scenario, elapsed_s), camera});
    }
  }
  std::ranges::stable_sort(shots, {}, &Shot::time);
  return shots;
}

void RecordFixes(const Drive& drive, const Journey& journey, v1::SegmentLog& log) {
  constexpr double kVelocityStepS = 0.05;
  const Scenario& scenario = drive.scenario();
  const GpsOptions& gps = scenario.gps;
  const Eigen::Vector3d worse_in_height(1, 1, 1.5);
  const auto antenna = [&](double elapsed_s) -> Eigen::Vector3d {
    return journey.WorldFromVehicle(elapsed_s) * FromProto(scenario.rig.gps_antenna());
  };

  // A first-order Gauss-Markov process.
  Random random(SeedAt(scenario.seed, 32));
  const double kept = std::exp(-1 / (gps.rate_hz * gps.wander_time_s));
  Eigen::Vector3d wander = gps.wander_m * NormalVector(random);
  for (const double elapsed_s : LoggerTicks(gps.rate_hz, journey)) {
    wander = kept * wander + gps.wander_m * std::sqrt(1 - kept * kept) * NormalVector(random);
    const Eigen::Vector3d position = antenna(elapsed_s) + MultipathError(scenario, elapsed_s) +
                                     worse_in_height.cwiseProduct(wander + gps.noise_m * NormalVector(random));
    const Eigen::Vector3d velocity =
        (antenna(elapsed_s + kVelocityStepS) - antenna(elapsed_s - kVelocityStepS)) / (2 * kVelocityStepS) +
        gps.velocity_noise_mps * NormalVector(random);
    if (gps.outage && gps.outage->Holds(journey.AlongM(elapsed_s))) continue;

    const LatLon place = drive.LatLonOf(position.head<2>());
    v1::Fix& fix = *log.add_fixes();
    fix.set_time(Stamp(scenario, elapsed_s));
    fix.set_lat(place.lat);
    fix.set_lon(place.lon);
    fix.set_height_m(position.z());
    fix.set_speed_mps(velocity.head<2>().norm());
    fix.set_course_deg(std::fmod(Degrees(std::atan2(velocity.x(), velocity.y())) + 360, 360));
    fix.set_hdop(1);
    fix.set_quality(gps.quality);
  }
}

void RecordVehicleSamples(const Scenario& scenario, const Journey& journey, v1::SegmentLog& log) {
  constexpr double kKmhPerMps = 3.6;
  const ObdOptions& obd = scenario.obd;
  Random random(SeedAt(scenario.seed, 33));
  for (const double elapsed_s : LoggerTicks(obd.rate_hz, journey)) {
    v1::VehicleSample& sample = *log.add_samples();
    sample.set_time(Stamp(scenario, elapsed_s));
    sample.set_speed_mps(std::round(std::abs(journey.SpeedMps(elapsed_s)) / obd.speed_scale * kKmhPerMps) / kKmhPerMps);
    if (obd.yaw_rate) {
      sample.set_yaw_rate_dps(Degrees(journey.YawRateRps(elapsed_s)) + obd.gyro_bias_dps +
                              random.Normal(obd.gyro_noise_dps));
    }
  }
}

}  // namespace roadweave::sim
