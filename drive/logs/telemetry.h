#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "drive/logs/sensor_log.h"
#include "drive/logs/video_clock.h"

// The fixes that cameras write into their videos.
namespace roadweave::drive {

// A packet of one of the video's data tracks, or a box of its file.
struct DataPacket {
  std::string bytes;
  // Where in the video it belongs, if that is known.
  std::optional<double> video_s;
  double duration_s = 0;
};

struct Telemetry {
  // Not yet cleaned.
  SensorLog log;
  // There are none if the fixes have no place in the video.
  std::vector<ClockTick> ticks;
};

// GoPro's "gpmd" track: GPS9 records, or the GPS5 ones of older cameras. Damage ends a packet, and is counted.
Telemetry ParseGoPro(std::span<const DataPacket> packets);

// Google's Camera Motion Metadata, the "camm" track. `clock_time` is the video's start by the camera's clock. It dates
// fixes that have no time, and shows from which epoch the others count.
Telemetry ParseCamm(std::span<const DataPacket> packets, std::optional<double> clock_time);

// NMEA sentences, or the records of Novatek's chips, wherever in a packet they stand.
Telemetry ParseDashcam(std::span<const DataPacket> packets);

}  // namespace roadweave::drive
