#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <thread>

#include "edge-agent/camera/encoder.h"
#include "edge-agent/camera/matcher.h"
#include "edge-agent/record/health.h"
#include "edge-agent/record/timeline.h"
#include "edge-agent/system/clock.h"

namespace roadweave::agent {

using CameraOpener = std::function<std::unique_ptr<Camera>(const CameraConfig&, const v1::Camera&)>;

// One camera, and the thread that keeps it open and exposed and encodes its pictures. Every mark that it is given
// reaches the timeline as a frame, with no image if the camera missed it.
class CameraStation {
 public:
  CameraStation(const Config& config, int index, CameraOpener open, Timeline& timeline, HealthBoard& health);

  void Fire(const Mark& mark);
  void Miss(const Mark& mark);
  void SetSpeed(double speed_mps) { speed_mps_ = speed_mps; }

  const Pulse& pulse() const { return pulse_; }

 private:
  // The camera is null while it is not open.
  struct Shared {
    std::shared_ptr<Camera> camera;
    Matcher matcher;
  };

  void Run(const std::stop_token& stop);
  void Operate(Camera& camera, const std::stop_token& stop);
  void Deliver(const std::vector<Match>& matches);
  void AdjustExposure(Camera& camera, const std::optional<Picture>& picture);

  const Config& config_;
  int index_;
  std::string name_;
  CameraOpener open_;
  Timeline& timeline_;
  HealthBoard& health_;
  double max_blur_m_;

  Guarded<Shared> shared_;
  std::atomic<double> speed_mps_ = 0;
  // A running average.
  std::atomic<double> missed_share_ = 0;
  Pulse pulse_;

  // Only the thread uses these.
  Encoder encoder_;
  Exposure exposure_;
  double adjusted_uptime_ = 0;
  bool lagging_ = false;

  std::jthread thread_;
};

}  // namespace roadweave::agent
