#include "tests/mapping/fusion/synthetic_drive.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include <gdal_priv.h>

#include "common/base/format_version.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

constexpr double kTickS = 0.002;
constexpr double kCameraHeightM = 1.5;
constexpr double kStepSigma = 3e-5;

double GroundAt(const Eigen::Vector2d& position) { return 630 + 4 * std::sin(position.x() / 130); }
Eigen::Vector3d Antenna() { return {0.6, 0, 1.5}; }

v1::Camera StatedCamera(const SyntheticCamera& camera) {
  v1::Camera stated;
  *stated.mutable_position() = ToProto(Eigen::Vector3d(camera.looks_down ? -1.1 : 1.2, camera.left_m, kCameraHeightM));
  stated.set_pitch_deg(camera.looks_down ? 90 : 2);
  return stated;
}

template <typename Readings>
void CopyNear(const Readings& all, const v1::SegmentLog& log, Readings& near) {
  for (const auto& reading : all) {
    if (reading.time() > log.start_time() - 2 && reading.time() < log.end_time() + 2) *near.Add() = reading;
  }
}

}  // namespace

SyntheticDrive::SyntheticDrive(Scenario scenario)
    : scenario_(std::move(scenario)), random_(scenario_.seed), states_(1) {
  while (states_.size() * kTickS < scenario_.duration_s) {
    State state = states_.back();
    const double step_m = scenario_.speed_mps(states_.size() * kTickS) * kTickS;
    const double yaw = YawAt(state.station_m + step_m / 2);
    state.position += step_m * Eigen::Vector2d(std::cos(yaw), std::sin(yaw));
    state.station_m += step_m;
    state.driven_m += std::abs(step_m);
    states_.push_back(state);
  }

  const v1::SegmentLog whole = RecordLog();
  for (int sequence = 0; sequence == 0 || sequence * scenario_.segment_m < states_.back().driven_m; ++sequence) {
    const double from_m = sequence * scenario_.segment_m;
    const double to_m = from_m + scenario_.segment_m;
    v1::Motion& motion = motions_.emplace_back();
    motion.set_version(kFormatVersion);
    v1::SegmentLog& log = *motion.mutable_log();
    log.set_sequence(sequence);
    *log.mutable_rig() = whole.rig();
    log.set_start_time(sequence == 0 ? kStartTime : TimeAfterDriving(from_m));
    log.set_end_time(TimeAfterDriving(to_m));
    CopyNear(whole.fixes(), log, *log.mutable_fixes());
    CopyNear(whole.samples(), log, *log.mutable_samples());
    for (int camera = 0; camera < whole.rig().cameras_size(); ++camera) AddChains(camera, from_m, to_m, motion);
    if (scenario_.ties && motion.chains_size() == 2) AddTies(motion);
  }
}

std::vector<v1::Poses> SyntheticDrive::Fused(const Priors& priors, const Options& options) const {
  std::vector<v1::Poses> all;
  for (std::uint32_t index = 0; index <= WindowOf(motions_.back().log().sequence()).index; ++index) {
    std::ranges::move(Fuse(motions_, WindowAt(index), priors, options), std::back_inserter(all));
  }
  return all;
}

double SyntheticDrive::YawAt(double station_m) const {
  return 0.4 + scenario_.winding * (0.9 * std::sin(station_m / 70) + 0.3 * std::sin(station_m / 23));
}

SyntheticDrive::State SyntheticDrive::StateAt(double time) const {
  const double ticks = (time - kStartTime) / kTickS;
  const double index = std::clamp(std::floor(ticks), 0.0, states_.size() - 2.0);
  const State& a = states_[static_cast<std::size_t>(index)];
  const State& b = states_[static_cast<std::size_t>(index) + 1];
  const double share = ticks - index;
  return {std::lerp(a.station_m, b.station_m, share), std::lerp(a.driven_m, b.driven_m, share),
          a.position + share * (b.position - a.position)};
}

double SyntheticDrive::TimeAfterDriving(double distance_m) const {
  return kStartTime + kTickS * (std::ranges::upper_bound(states_, distance_m, {}, &State::driven_m) - states_.begin());
}

Eigen::Isometry3d SyntheticDrive::TrueMapFromVehicle(double time) const {
  const State state = StateAt(time);
  const double yaw = YawAt(state.station_m);
  const Eigen::Vector2d ahead(std::cos(yaw), std::sin(yaw));
  const double ground_m = GroundAt(state.position);
  const auto sway = [&](double wavelength_m) {
    return 0.003 * std::sin(2 * std::numbers::pi * state.station_m / wavelength_m);
  };
  return MakeTransform(RotationFromAngles(sway(7), ground_m - GroundAt(state.position + ahead) + sway(9), yaw),
                       {state.position.x(), state.position.y(), ground_m + sway(8)});
}

v1::SegmentLog SyntheticDrive::RecordLog() {
  v1::SegmentLog log;
  *log.mutable_rig()->mutable_gps_antenna() = ToProto(Antenna());
  for (const SyntheticCamera& camera : scenario_.cameras) {
    *log.mutable_rig()->add_cameras() = StatedCamera(camera);
    Eigen::Isometry3d& mount = true_mounts_.emplace_back(VehicleFromCamera(StatedCamera(camera)));
    mount.linear() = RotationFromVector(Noise3(Radians(0.5))) * mount.linear();
    mount.translation() += Noise3(0.01);
  }
  RecordFixes(log);
  for (int i = 0; i < 10 * scenario_.duration_s && (scenario_.has_speed || scenario_.has_gyro); ++i) {
    v1::VehicleSample& sample = *log.add_samples();
    sample.set_time(kStartTime + i / 10.0);
    const double turn_rad =
        YawAt(StateAt(sample.time() + 0.01).station_m) - YawAt(StateAt(sample.time() - 0.01).station_m);
    if (scenario_.has_speed)
      sample.set_speed_mps(std::round(std::abs(scenario_.speed_mps(i / 10.0)) * 1.02 * 3.6) / 3.6);
    if (scenario_.has_gyro) sample.set_yaw_rate_dps(Degrees(turn_rad) / 0.02 + 0.2 + Noise(0.15));
  }
  return log;
}

void SyntheticDrive::RecordFixes(v1::SegmentLog& log) {
  const SyntheticReceiver& gps = scenario_.gps;
  const auto antenna = [&](double time) -> Eigen::Vector3d { return TrueMapFromVehicle(time) * Antenna(); };
  const double kept = std::exp(-gps.interval_s / gps.bias_s);
  Eigen::Vector3d bias = Noise3(gps.bias_m);
  Eigen::Vector3d reflection = Eigen::Vector3d::Zero();
  for (int i = 0; 0.5 + i * gps.interval_s < scenario_.duration_s; ++i) {
    const double stamp = kStartTime + 0.5 + i * gps.interval_s;
    const double time = stamp - gps.latency_s;
    bias = kept * bias + Noise3(gps.bias_m * std::sqrt(1 - kept * kept));
    if (gps.reflections > 0 && i % 5 == 0)
      reflection = Noise3(std::bernoulli_distribution(gps.reflections)(random_) ? 15 : 0);
    if (gps.outage.Contains(stamp - kStartTime)) continue;

    const Eigen::Vector3d position = antenna(time) + bias + reflection + Noise3(gps.white_m);
    const Place place = frame_.Locate(position.head<2>());
    v1::Fix& fix = *log.add_fixes();
    fix.set_time(stamp);
    fix.set_lat(place.lat);
    fix.set_lon(place.lon);
    fix.set_height_m(position.z());
    fix.set_quality(gps.quality);
    if (gps.stated_accuracy_m > 0) fix.set_accuracy_m(gps.stated_accuracy_m);
    gps_error_m_ += ((position - antenna(stamp)).head<2>().norm() - gps_error_m_) / log.fixes_size();
    if (!gps.gives_velocity) continue;
    const Eigen::Vector3d velocity = (antenna(time) - antenna(time - gps.smoothing_s)) / gps.smoothing_s + Noise3(0.1);
    fix.set_speed_mps(velocity.head<2>().norm());
    fix.set_course_deg(Degrees(std::atan2(velocity.x(), velocity.y()) + place.convergence_rad));
  }
}

void SyntheticDrive::AddChains(int camera, double from_m, double to_m, v1::Motion& motion) {
  constexpr int kRepeatedFrames = 8;
  const SyntheticCamera& kind = scenario_.cameras[camera];
  const double spacing_m = kind.looks_down ? 0.28 : 1.1;
  std::set<double> frame_times(motion.frame_times().begin(), motion.frame_times().end());
  std::vector<double> times;
  for (int i = std::max(0, static_cast<int>(from_m / spacing_m) - kRepeatedFrames);; ++i) {
    const double distance_m = kind.offset_m + i * spacing_m;
    const double time = TimeAfterDriving(distance_m);
    if (time >= TimeAfterDriving(to_m)) break;
    if (time >= motion.log().start_time()) frame_times.insert(time);
    if (kind.blind.Contains(time - kStartTime)) {
      AddChain(camera, std::exchange(times, {}), motion);
    } else {
      times.push_back(time);
    }
  }
  AddChain(camera, times, motion);
  motion.mutable_frame_times()->Assign(frame_times.begin(), frame_times.end());
}

void SyntheticDrive::AddChain(int camera, std::span<const double> times, v1::Motion& motion) {
  if (times.size() < 2) return;
  const bool looks_down = scenario_.cameras[camera].looks_down;
  const double sigma_rad = looks_down ? kStepSigma : 3e-4;
  const double sigma_m = looks_down ? kStepSigma : 0.01;
  v1::Chain& chain = *motion.add_chains();
  chain.set_camera(camera);
  chain.set_scale(looks_down ? v1::Chain::CAMERA_HEIGHT : v1::Chain::MEASURED_SPEED);
  chain.set_scale_sigma(0.002);
  chain.set_curl_sigma_per_m(looks_down ? 5e-4 : 2e-5);
  const Eigen::Vector3d curl_per_m = chain.curl_sigma_per_m() * (Eigen::Vector3d(1, 0.3, -0.5) + Noise3(0.2));
  const Matrix6d covariance =
      Vector6d(sigma_rad, sigma_rad, sigma_rad, sigma_m, sigma_m, sigma_m).cwiseAbs2().asDiagonal();

  Eigen::Isometry3d chain_from_camera = Eigen::Isometry3d::Identity();
  for (std::size_t i = 0; i < times.size(); ++i) {
    v1::Keyframe& keyframe = *chain.add_keyframes();
    keyframe.set_time(times[i]);
    if (i > 0) {
      Eigen::Isometry3d step = (TrueMapFromVehicle(times[i - 1]) * true_mounts_[camera]).inverse() *
                               TrueMapFromVehicle(times[i]) * true_mounts_[camera];
      step.translation() *= kChainScale;
      const double advance_m = StateAt(times[i]).station_m - StateAt(times[i - 1]).station_m;
      const Eigen::Isometry3d half_curl(RotationFromVector(advance_m / 2 * curl_per_m));
      chain_from_camera = chain_from_camera * half_curl * step * half_curl *
                          MakeTransform(RotationFromVector(Noise3(sigma_rad)), Noise3(sigma_m));
      keyframe.mutable_step_covariance()->Assign(covariance.data(), covariance.data() + covariance.size());
    }
    *keyframe.mutable_chain_from_camera() = ToProto(chain_from_camera);
    if (!looks_down) continue;
    *keyframe.mutable_ground_normal() = ToProto(Eigen::Vector3d(true_mounts_[camera].linear().row(2)));
    keyframe.set_ground_distance_m(kChainScale * true_mounts_[camera].translation().z());
  }
}

void SyntheticDrive::AddTies(v1::Motion& motion) {
  constexpr double kSigmaM = 3e-4;
  const int count = std::min(motion.chains(0).keyframes_size(), motion.chains(1).keyframes_size());
  for (int keyframe = 0; keyframe < count; keyframe += 2) {
    const Eigen::Vector3d point = TrueMapFromVehicle(motion.chains(0).keyframes(keyframe).time()) *
                                  Eigen::Vector3d(-1.1 + Noise(0.3), Noise(0.1), 0);
    v1::Tie& tie = *motion.add_ties();
    tie.set_sigma_m(2 * kSigmaM);
    for (const int chain : {0, 1}) {
      v1::Tie::Sighting& sighting = chain == 0 ? *tie.mutable_first() : *tie.mutable_second();
      const Eigen::Isometry3d map_from_camera =
          TrueMapFromVehicle(motion.chains(chain).keyframes(keyframe).time()) * true_mounts_[chain];
      sighting.set_chain(chain);
      sighting.set_keyframe(keyframe);
      *sighting.mutable_point() =
          ToProto(Eigen::Vector3d(kChainScale * (map_from_camera.inverse() * point) + Noise3(kSigmaM)));
    }
  }
}

void SyntheticDrive::WriteDem(const std::filesystem::path& file,
                              const std::function<double(const Eigen::Vector2d&)>& error_m) const {
  constexpr int kSize = 300;
  constexpr double kCellDeg = 1.0 / 10800;
  const Place corner = frame_.Locate({-500, 2000});
  std::vector<float> heights;
  for (int row = 0; row < kSize; ++row) {
    for (int column = 0; column < kSize; ++column) {
      const Eigen::Vector2d at =
          frame_.Project(corner.lat - (row + 0.5) * kCellDeg, corner.lon + (column + 0.5) * kCellDeg);
      heights.push_back(GroundAt(at) + (error_m ? error_m(at) : 0));
    }
  }
  GDALAllRegister();
  const GDALDatasetUniquePtr dataset(
      GetGDALDriverManager()->GetDriverByName("GTiff")->Create(file.c_str(), kSize, kSize, 1, GDT_Float32, nullptr));
  std::array<double, 6> crs_from_pixel{corner.lon, kCellDeg, 0, corner.lat, 0, -kCellDeg};
  dataset->SetGeoTransform(crs_from_pixel.data());
  dataset->SetProjection(SRS_WKT_WGS84_LAT_LONG);
  if (dataset->GetRasterBand(1)->RasterIO(GF_Write, 0, 0, kSize, kSize, heights.data(), kSize, kSize, GDT_Float32, 0, 0,
                                          nullptr) != CE_None) {
    throw std::runtime_error("cannot write " + file.string());
  }
}

Eigen::Isometry3d SyntheticDrive::MapFromVehicle(const v1::Pose& pose) const {
  const Eigen::Vector2d position = frame_.Project(pose.lat(), pose.lon());
  const double yaw = Radians(90 - pose.heading_deg()) + frame_.Locate(position).convergence_rad;
  return MakeTransform(RotationFromAngles(Radians(pose.roll_deg()), Radians(pose.pitch_deg()), yaw),
                       {position.x(), position.y(), pose.height_m()});
}

TrackErrors SyntheticDrive::ErrorsOf(std::span<const v1::Poses> poses) const {
  TrackErrors errors;
  int count = 0;
  for (const v1::Poses& segment : poses) {
    for (const v1::Pose& pose : segment.owned()) {
      const Eigen::Isometry3d found = MapFromVehicle(pose);
      const Eigen::Isometry3d truth = TrueMapFromVehicle(pose.time());
      const Eigen::Vector3d miss = found.translation() - truth.translation();
      errors.max_m = std::max(errors.max_m, miss.head<2>().norm());
      errors.mean_m += miss.head<2>().norm();
      errors.mean_height_m += std::abs(miss.z());
      errors.mean_heading_deg +=
          Degrees(std::abs(WrapAngle(AnglesOf(found.linear()).z() - AnglesOf(truth.linear()).z())));
      errors.rms_m += miss.head<2>().squaredNorm();
      errors.sigma_m += pose.sigma_m() * pose.sigma_m();
      ++count;
    }
  }
  return {errors.mean_m / count,           errors.max_m,
          errors.mean_height_m / count,    errors.mean_heading_deg / count,
          std::sqrt(errors.rms_m / count), std::sqrt(errors.sigma_m / count)};
}

}  // namespace roadweave::fusion
