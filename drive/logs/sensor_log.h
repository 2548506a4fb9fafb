#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/text/dropped.h"
#include "common/text/timestamp.h"
#include "proto/segment.pb.h"

namespace roadweave::drive {

// A GPS track, a log of the vehicle's speed and yaw rate, or both in one table.
struct SensorLog {
  // "nmea", "gpx", "kml", "tcx", "ubx", "csv", "gopro", "camm", "novatek" or "exif".
  std::string format;
  std::vector<v1::Fix> fixes;
  std::vector<v1::VehicleSample> samples;
  Dropped dropped;
  // What had to be inferred, for people.
  std::vector<std::string> notes;
};

enum class IfEmpty { kRefuse, kAccept };

// Tells the format by the content. Both lists come in order of time, without duplicates or impossible values.
// Throws InputError if the file cannot be understood.
SensorLog ReadSensorLog(const std::filesystem::path& file, const TimeReader& times = TimeReader(),
                        IfEmpty if_empty = IfEmpty::kRefuse);

// The same from the file's bytes.
SensorLog ParseSensorLog(std::string bytes, const std::filesystem::path& file, const TimeReader& times = TimeReader(),
                         IfEmpty if_empty = IfEmpty::kRefuse);

// Good to a few parts in a thousand, for fixes up to some kilometres apart.
double RoughDistanceM(const v1::Fix& a, const v1::Fix& b);

}  // namespace roadweave::drive
