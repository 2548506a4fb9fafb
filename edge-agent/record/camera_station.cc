#include "edge-agent/record/camera_station.h"

#include <cmath>

#include "common/camera/footprint.h"

namespace roadweave::agent {

CameraStation::CameraStation(const Config& config, int index, CameraOpener open, Timeline& timeline,
                             HealthBoard& health)
    : config_(config),
      index_(index),
      name_("camera " + config.rig.cameras(index).name()),
      open_(std::move(open)),
      timeline_(timeline),
      health_(health),
      max_blur_m_(config.capture.max_blur_px * PixelSizeM(config.rig.cameras(index))),
      shared_(Shared{nullptr, Matcher(config.cameras[index].driver == CameraConfig::Driver::kV4l2)}),
      encoder_(config.capture.jpeg_quality),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void CameraStation::Fire(const Mark& mark) {
  std::shared_ptr<Camera> camera;
  if (const auto shared = shared_.Lock(); shared->camera) {
    camera = shared->camera;
    timeline_.Promise(mark.uptime);
    shared->matcher.Expect(mark);
  }
  if (!camera) {
    Miss(mark);
    return;
  }
  try {
    camera->Trigger();
  } catch (const std::runtime_error&) {
    // A busy camera may refuse one trigger. A broken one sends no more pictures, and is then opened again.
    return;
  }
}

void CameraStation::Miss(const Mark& mark) {
  timeline_.Promise(mark.uptime);
  Deliver({{mark}});
}

void CameraStation::Run(const std::stop_token& stop) {
  constexpr double kReopenS = 2;
  while (!stop.stop_requested()) {
    pulse_.Beat();
    std::shared_ptr<Camera> camera;
    try {
      camera = open_(config_.cameras[index_], config_.rig.cameras(index_));
      camera->SetExposure(exposure_);
      missed_share_ = 0;
      shared_.Lock()->camera = camera;
      Operate(*camera, stop);
    } catch (const std::runtime_error& error) {
      health_.Report(name_, error.what());
    }
    shared_.Lock()->camera.reset();
    const std::vector<Match> missed = shared_.Lock()->matcher.Reset();
    Deliver(missed);
    camera.reset();
    SleepFor(kReopenS, stop);
  }
}

void CameraStation::Operate(Camera& camera, const std::stop_token& stop) {
  constexpr double kWaitS = 0.05;
  constexpr double kGiveUpS = 0.5;
  constexpr int kMissesOfDeadCamera = 20;
  constexpr double kLaggingShare = 0.05;
  for (int misses_in_a_row = 0; !stop.stop_requested(); pulse_.Beat()) {
    const std::optional<Picture> picture = camera.Next(kWaitS);
    const std::vector<Match> matches =
        picture ? shared_.Lock()->matcher.Offer(*picture) : shared_.Lock()->matcher.Expire(Uptime() - kGiveUpS);
    Deliver(matches);
    misses_in_a_row = picture ? 0 : misses_in_a_row + static_cast<int>(matches.size());
    if (misses_in_a_row >= kMissesOfDeadCamera) {
      throw std::runtime_error("it sends no pictures; check its cable, and its trigger's wiring");
    }
    AdjustExposure(camera, picture);
    lagging_ = missed_share_ > (lagging_ ? kLaggingShare / 5 : kLaggingShare);
    health_.Report(name_,
                   lagging_ ? "it misses frames: the camera, the encoder or the disk is too slow for this speed" : "");
  }
}

void CameraStation::Deliver(const std::vector<Match>& matches) {
  constexpr double kAveragedFrames = 100;
  for (const auto& [mark, picture, delay_s] : matches) {
    v1::Frame frame;
    frame.set_time(mark.time + delay_s);
    frame.set_camera(index_);
    if (picture) frame.set_image(encoder_.Encode(*picture));
    missed_share_ += ((frame.image().empty() ? 1 : 0) - missed_share_) / kAveragedFrames;
    timeline_.Fulfil(mark.uptime, delay_s, {std::move(frame), mark.stint, mark.travelled_m});
  }
}

void CameraStation::AdjustExposure(Camera& camera, const std::optional<Picture>& picture) {
  constexpr double kIntervalS = 0.1;
  // Each change is a round trip to the camera, and a step in brightness for the map to take out.
  constexpr double kWorthwhileShare = 0.02;
  const double longest_s = LongestExposureS(max_blur_m_, speed_mps_);
  if (Uptime() < adjusted_uptime_ + kIntervalS || (!picture && exposure_.time_s <= longest_s)) return;
  adjusted_uptime_ = Uptime();
  const Exposure next = NextExposure(exposure_, picture ? encoder_.Brightness(*picture) : std::nullopt, longest_s);
  if (exposure_.time_s > longest_s || std::abs(next.time_s / exposure_.time_s - 1) > kWorthwhileShare ||
      std::abs(next.gain_share - exposure_.gain_share) > kWorthwhileShare) {
    camera.SetExposure(exposure_ = next);
  }
}

}  // namespace roadweave::agent
