#include "drive/logs/sensor_log.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "common/base/input_error.h"
#include "common/text/encoding.h"
#include "common/text/text.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/csv_log.h"
#include "drive/logs/nmea.h"
#include "drive/logs/ubx.h"
#include "drive/logs/unread_format.h"
#include "drive/logs/xml_track.h"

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

SensorLog ParseByContent(std::string bytes, const std::filesystem::path& file, const TimeReader& times) {
  const std::string extension = Lowercase(file.extension().string());
  const std::optional<std::string_view> unread = DescribeUnreadFormat(bytes);
  SensorLog ubx = ParseUbx(bytes);
  const bool is_ubx = ubx.dropped.total() > 0 || !ubx.fixes.empty();
  std::string text = DecodeText(std::move(bytes));
  // A receiver may send both.
  if (HoldsNmea(text)) {
    SensorLog nmea = ParseNmea(text);
    if (!nmea.fixes.empty() || !is_ubx) return nmea;
  }
  if (is_ubx) return ubx;

  if (unread) throw InputError("{}: is {}", file.string(), *unread);
  if (extension == ".ubx") {
    throw InputError(
        "{}: is a u-blox log without positions; have the receiver send NAV-PVT, or solve its raw measurements with "
        "RTKLIB",
        file.string());
  }
  if (extension == ".nmea")
    throw InputError("{}: holds no NMEA sentence with a position (GGA, RMC, GNS or GLL)", file.string());
  if (text.find('\0') < text.find_first_of("\n>")) {
    throw InputError("{}: is binary, and of no known kind; give a track as NMEA, GPX, KML, TCX, UBX or CSV",
                     file.string());
  }
  // Some loggers pad their cells with zeros, and a power cut leaves them where it struck.
  std::erase(text, '\0');
  if (Trim(text).starts_with('<') || extension == ".gpx") return ParseXmlTrack(text, file.string(), times);
  return ParseCsvLog(std::move(text), file, times);
}

}  // namespace

SensorLog ReadSensorLog(const std::filesystem::path& file, const TimeReader& times, IfEmpty if_empty) {
  return ParseSensorLog(ReadUnpadded(file, kMostLogBytes), file, times, if_empty);
}

SensorLog ParseSensorLog(std::string bytes, const std::filesystem::path& file, const TimeReader& times,
                         IfEmpty if_empty) {
  SensorLog log = ParseByContent(std::move(bytes), file, times);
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
