#pragma once

#include <deque>
#include <thread>

#include "edge-agent/camera/gpio.h"
#include "edge-agent/capture/navigator.h"
#include "edge-agent/capture/spacing.h"
#include "edge-agent/gps/receiver.h"
#include "edge-agent/obd/link.h"
#include "edge-agent/record/camera_station.h"
#include "edge-agent/record/scribe.h"

namespace roadweave::agent {

// How the recorder reaches the hardware. Each is called again after a failure.
struct Devices {
  CameraOpener open_camera = OpenCamera;
  std::function<OutputLine(const GpioConfig&)> open_line = OpenGpioLine;
  std::function<std::unique_ptr<GpsReceiver>(const GpsConfig&)> open_gps = OpenGpsReceiver;
  std::function<std::unique_ptr<ObdLink>(const ObdConfig&, const std::stop_token&)> open_obd = OpenObdLink;
};

// Records from the vehicle's sensors into the spool for as long as it lives. No sensor's failure stops it.
//
//   GPS, OBD ─▶ navigator ─▶ triggers ─▶ camera stations ─▶ timeline ─▶ scribe ─▶ spool
//
// Each sensor, the triggers and the scribe have a thread, so that none waits for another.
class Recorder {
 public:
  // Throws InputError if another recorder has the spool.
  explicit Recorder(Config config, Devices devices = {});
  // Seals the drive.
  ~Recorder();
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  // False if one of its threads is stuck, which only a restart can cure.
  bool IsResponsive() const;

 private:
  void ListenToGps(const std::stop_token& stop);
  void LoadMappedRoad();
  void PollObd(const std::stop_token& stop);
  void FireCameras(const std::stop_token& stop);
  void Fire(const DistanceTrigger& trigger, const Mark& mark);
  void PulseLine();
  void WriteSpool(const std::stop_token& stop);
  void PublishStatus();

  Config config_;
  Devices devices_;
  Spool spool_;
  Descriptor claim_;
  Scribe scribe_;
  HealthBoard health_;
  Timeline timeline_;
  Guarded<Navigator> navigator_;
  std::deque<CameraStation> stations_;
  OutputLine line_;
  std::optional<std::filesystem::file_time_type> mapped_road_version_;
  bool status_fails_ = false;

  Pulse gps_pulse_, obd_pulse_, trigger_pulse_, writer_pulse_;
  std::jthread gps_thread_, obd_thread_, trigger_thread_, writer_thread_;
};

}  // namespace roadweave::agent
