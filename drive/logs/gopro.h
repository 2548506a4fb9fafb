#pragma once

#include <string_view>
#include <vector>

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// Gathers the fixes in a GoPro video's telemetry (GPMF): GPS9 records, or the GPS5 ones of older cameras.
class GoProDecoder {
 public:
  // Takes one packet of the "gpmd" track, with its place in the video. Damage ends the packet, and is counted.
  void Feed(std::string_view packet, double elapsed_s, double duration_s);

  // Not yet cleaned.
  const SensorLog& log() const { return log_; }
  // The GPS time of the video's start. Empty without a fix.
  std::optional<double> StartTime() const;

 private:
  SensorLog log_{.format = "gopro"};
  // As each packet has it.
  std::vector<double> start_times_;
};

}  // namespace roadweave::drive
