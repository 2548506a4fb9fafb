#pragma once

#include <cstdint>
#include <optional>

#include "proto/segment.pb.h"
#include "sim/render/options.h"
#include "sim/rigs.h"
#include "sim/world/options.h"

namespace roadweave::sim {

struct CaptureOptions {
  // Cameras fire by distance, so they take nothing at a standstill.
  double frames_per_image_length = 4;
  double forward_spacing_m = 1;
  // If set, they run freely at this rate instead.
  std::optional<double> rate_hz;
  int jpeg_quality = 85;
};

// Errors are standard deviations.
struct GpsOptions {
  double rate_hz = 1;
  // The slow error on each horizontal axis, and how long it takes to forget itself. Heights are half as bad again.
  double wander_m = 1.5;
  double wander_time_s = 40;
  double noise_m = 0.3;
  double velocity_noise_mps = 0.1;
  std::optional<Stretch> outage;
  // Between tall buildings, echoes throw the fixes this far for some seconds, about once a minute.
  double multipath_m = 0;
  // What the receiver says of its fixes.
  v1::Fix::Quality quality = v1::Fix::STANDALONE;
};

inline constexpr GpsOptions kRtkReceiver{
    .rate_hz = 5, .wander_m = 0.01, .noise_m = 0.008, .velocity_noise_mps = 0.03, .quality = v1::Fix::RTK_FIXED};
inline constexpr GpsOptions kPhoneInTown{
    .wander_m = 5, .wander_time_s = 15, .noise_m = 1.2, .velocity_noise_mps = 0.3, .multipath_m = 15};

struct ObdOptions {
  // At 0 there are no vehicle samples.
  double rate_hz = 10;
  // The true speed over the reading, which is then rounded to whole km/h and has no sign.
  double speed_scale = 1.015;
  bool yaw_rate = false;
  double gyro_bias_dps = 0.1;
  double gyro_noise_dps = 0.1;
};

// Everything that decides a simulated drive. The same scenario always gives the same drive.
struct Scenario {
  // Seeds the driving and every sensor's errors. The road has a seed of its own, so that it can be driven again.
  std::uint64_t seed = 1;
  double start_time = 1'750'000'000;
  RoadOptions road;
  DrivingOptions driving;

  // The rig as its owner states it.
  v1::Rig rig = DownwardRig();
  // Scales how far the true mounts and lenses are from that. At 1 it is about 0.3 degrees, 3 mm, 0.1 % of the focal
  // length and 0.002 of k1.
  double calibration_error = 1;

  CaptureOptions capture;
  PictureOptions pictures;
  GpsOptions gps;
  ObdOptions obd;
  // The DEM's error, which changes over about 100 m.
  double dem_error_m = 0.3;
};

}  // namespace roadweave::sim
