// With no argument, measures forward odometry against the truth of simulated drives.
// With a drive folder, measures the CPU time of its first camera's odometry and strips.

#include <cmath>
#include <ctime>
#include <exception>
#include <functional>
#include <string_view>

#include <fmt/core.h>
#include <opencv2/core/utility.hpp>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "drive/segmenter.h"
#include "mapping/odometry/forward/forward_odometry.h"
#include "mapping/surface/forward/forward_strips.h"
#include "sim/drive.h"

namespace roadweave {
namespace {

double CpuMs(const std::function<void()>& work) {
  const std::clock_t start = std::clock();
  work();
  return 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

void MeasureSpeed(const char* folder) {
  const drive::Segmenter segmenter(drive::ReadDriveFolder(folder));
  int count = 0;
  double decode_ms = 0;
  double odometry_ms = 0;
  double strips_ms = 0;
  for (int sequence = 0; sequence < segmenter.size(); ++sequence) {
    const v1::Segment segment = segmenter.Read(sequence);
    const CameraFrames frames(segment, 0);
    // Repeated frames are work for the stages, but no part of the floor.
    for (int frame = 0; frame < frames.size(); ++frame) {
      if (frames.time(frame) < frames.log().start_time()) continue;
      decode_ms += CpuMs([&] { frames.Decode(frame, {.as_grey = true}); });
      ++count;
    }
    std::vector<v1::Chain> chains;
    odometry_ms += CpuMs([&] { chains = odometry::TrackForward(frames).tracked; });
    for (const v1::Chain& chain : chains)
      strips_ms += CpuMs([&] { reconstruction::BuildForwardStrips(frames, chain); });
  }
  for (const auto& [name, ms] : {std::pair("decode", decode_ms), {"odometry", odometry_ms}, {"strips", strips_ms}}) {
    fmt::print("{:10}{:6.2f} ms a frame{:6.1f} decodes\n", name, ms / count, ms / decode_ms);
  }
}

// The truth's motion between two keyframes, relative to the chain's.
Vector6d ErrorBetween(const sim::Drive& drive, const v1::Keyframe& from, const v1::Keyframe& to) {
  const Eigen::Isometry3d error = FromProto(to.chain_from_camera()).inverse() * FromProto(from.chain_from_camera()) *
                                  drive.WorldFromCamera(0, from.time()).inverse() * drive.WorldFromCamera(0, to.time());
  Vector6d vector;
  vector << RotationVectorOf(error.linear()), error.translation();
  return vector;
}

void MeasureAccuracy(std::string_view name, const std::function<void(sim::Scenario&)>& change) {
  sim::Scenario scenario{.road = {.length_m = 50}, .rig = sim::ForwardRig(960), .obd = {.speed_scale = 1}};
  change(scenario);
  const sim::Drive drive(scenario);
  v1::Segment segment = drive.MakeSegment();
  segment.mutable_log()->clear_fixes();
  const CameraFrames frames(segment, 0);
  const std::vector<v1::Chain> chains = odometry::TrackForward(frames).tracked;

  double drift_m = 0;
  double turn = 0;
  double squared_sigmas = 0;
  int steps = 0;
  for (const v1::Chain& chain : chains) {
    const Vector6d error = ErrorBetween(drive, *chain.keyframes().begin(), *chain.keyframes().rbegin());
    drift_m += error.tail<3>().norm();
    turn += error.head<3>().norm();
    for (int i = 1; i < chain.keyframes_size(); ++i, ++steps) {
      const Vector6d step = ErrorBetween(drive, chain.keyframes(i - 1), chain.keyframes(i));
      squared_sigmas += step.dot(Matrix6d(chain.keyframes(i).step_covariance().data()).llt().solve(step));
    }
  }
  fmt::print("{:28}{:7}{:5} of{:4}{:9.2f}{:10.2f}{:13.1f}\n", name, chains.size(), steps + chains.size(), frames.size(),
             100 * drift_m / scenario.road.length_m, Degrees(turn), std::sqrt(squared_sigmas / (6 * steps)));
}

void MeasureScenarios() {
  using S = sim::Scenario;
  const auto camera = [](S& s) -> v1::Camera& { return *s.rig.mutable_cameras(0); };
  fmt::print("{:28}{:>7}{:>12}{:>9}{:>10}{:>13}\n", "50 m, simulated", "chains", "frames", "drift %", "turn deg",
             "error/sigma");
  MeasureAccuracy("plain", [](S&) {});
  MeasureAccuracy("no speed", [](S& s) { s.obd.rate_hz = 0; });
  MeasureAccuracy("bonnet and van ahead", [](S& s) { s.pictures = {.bonnet = true, .vehicle_ahead_m = 14}; });
  MeasureAccuracy("108 km/h, 3 m a frame", [](S& s) {
    s.driving.speed_mps = 30;
    s.capture.rate_hz = 10;
  });
  MeasureAccuracy("stop and reverse", [](S& s) {
    s.driving = {.speed_mps = 8, .stop = sim::Stop{.at_m = 25, .reverse_m = 4}};
    s.capture.rate_hz = 10;
  });
  MeasureAccuracy("glare for 4 m", [](S& s) { s.pictures.glare = {20, 24}; });
  MeasureAccuracy("pitched 45 degrees", [&](S& s) { camera(s).set_pitch_deg(45); });
  MeasureAccuracy("facing left", [&](S& s) { camera(s).set_yaw_deg(90); });
  MeasureAccuracy("facing back, no speed", [&](S& s) {
    camera(s).set_yaw_deg(180);
    s.obd.rate_hz = 0;
  });
}

}  // namespace
}  // namespace roadweave

int main(int argc, char** argv) try {
  cv::setNumThreads(0);
  if (argc > 1) {
    roadweave::MeasureSpeed(argv[1]);
  } else {
    roadweave::MeasureScenarios();
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
