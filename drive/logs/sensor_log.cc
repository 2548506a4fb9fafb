#include "drive/logs/sensor_log.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/csv_log.h"
#include "drive/logs/gpx.h"
#include "drive/logs/nmea.h"

namespace roadweave::drive {
namespace {

bool HoldsNmea(std::string_view text) {
  return std::ranges::any_of(std::initializer_list<std::string_view>{"GGA,", "RMC,", "GNS,", "GLL,"}, [&](auto type) {
    for (std::size_t at = text.find(type, 3); at != std::string_view::npos; at = text.find(type, at + 1)) {
      if (text[at - 3] == '$') return true;
    }
    return false;
  });
}

SensorLog ParseByContent(std::string text, const std::filesystem::path& file, const TimeReader& times) {
  const std::string extension = Lowercase(file.extension().string());
  if (HoldsNmea(text)) return ParseNmea(text);
  if (Trim(text).starts_with('<') || extension == ".gpx") return ParseGpx(text, file.string(), times);
  if (extension == ".nmea")
    throw InputError("{}: holds no NMEA sentence with a position (GGA, RMC, GNS or GLL)", file.string());
  if (text.find('\0') < text.find('\n') || text.starts_with("PK\x03\x04")) {
    throw InputError("{}: is not text; give a track as NMEA, GPX or CSV", file.string());
  }
  return ParseCsvLog(std::move(text), file, times);
}

}  // namespace

SensorLog ReadSensorLog(const std::filesystem::path& file, const TimeReader& times, IfEmpty if_empty) {
  return ParseSensorLog(ReadText(file), file, times, if_empty);
}

SensorLog ParseSensorLog(std::string text, const std::filesystem::path& file, const TimeReader& times,
                         IfEmpty if_empty) {
  SensorLog log = ParseByContent(std::move(text), file, times);
  Clean(log);
  if (log.fixes.empty() && log.samples.empty() && if_empty == IfEmpty::kRefuse) {
    throw InputError("{}: holds no usable fixes or speeds{}; check that the logger had reception and recorded times",
                     file.string(), log.dropped.total() > 0 ? " (dropped: " + log.dropped.Describe() + ")" : "");
  }
  return log;
}

double RoughDistanceM(const v1::Fix& a, const v1::Fix& b) {
  constexpr double kMetresPerDegree = 111'195;
  const double east_deg = std::remainder(b.lon() - a.lon(), 360) * std::cos(a.lat() * std::numbers::pi / 180);
  return kMetresPerDegree * std::hypot(east_deg, b.lat() - a.lat());
}

}  // namespace roadweave::drive
