#include "common/drive/sensor_log.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/drive/csv_log.h"
#include "common/drive/gpx.h"
#include "common/drive/nmea.h"
#include "common/drive/text.h"
#include "common/error/input_error.h"

namespace roadweave::drive {
namespace {

// Beyond any road vehicle or road. Loggers write such values, like 255 or -9999, for "unknown".
constexpr double kMaxSpeedMps = 120;
constexpr double kMaxYawRateDps = 360;
constexpr double kMaxHeightM = 9000;

bool HoldsNmea(std::string_view text) {
  return std::ranges::any_of(std::initializer_list<std::string_view>{"GGA,", "RMC,", "GNS,", "GLL,"}, [&](auto type) {
    for (std::size_t at = text.find(type, 3); at != std::string_view::npos; at = text.find(type, at + 1)) {
      if (text[at - 3] == '$') return true;
    }
    return false;
  });
}

SensorLog ReadByContent(const std::filesystem::path& file, const TimeReader& times) {
  const std::string text = ReadText(file);
  const std::string extension = Lowercase(file.extension().string());
  if (HoldsNmea(text)) return ParseNmea(text);
  if (Trim(text).starts_with('<') || extension == ".gpx") return ParseGpx(text, file.string(), times);
  if (extension == ".nmea")
    throw InputError("{}: holds no NMEA sentence with a position (GGA, RMC, GNS or GLL)", file.string());
  if (text.find('\0') < text.find('\n') || text.starts_with("PK\x03\x04")) {
    throw InputError("{}: is not text; give a track as NMEA, GPX or CSV", file.string());
  }
  return ReadCsvLog(file, times);
}

template <typename Reading>
int SortAndRemoveRepeats(std::vector<Reading>& readings) {
  std::ranges::stable_sort(readings, {}, &Reading::time);
  const auto repeats = std::ranges::unique(readings, {}, &Reading::time);
  const int count = static_cast<int>(repeats.size());
  readings.erase(repeats.begin(), repeats.end());
  return count;
}

void CleanFixes(std::vector<v1::Fix>& fixes, Dropped& dropped) {
  dropped.Add("at 0, 0", std::erase_if(fixes, [](const v1::Fix& fix) { return fix.lat() == 0 && fix.lon() == 0; }));
  dropped.Add("off the globe", std::erase_if(fixes, [](const v1::Fix& fix) {
                return std::abs(fix.lat()) > 90 || std::abs(fix.lon()) > 180;
              }));
  dropped.Add("repeated time", SortAndRemoveRepeats(fixes));
  for (v1::Fix& fix : fixes) {
    if (fix.speed_mps() < 0 || fix.speed_mps() > kMaxSpeedMps) fix.clear_speed_mps();
    if (fix.course_deg() < 0 || fix.course_deg() > 360) fix.clear_course_deg();
    if (std::abs(fix.height_m()) > kMaxHeightM) fix.clear_height_m();
    if (std::abs(fix.ellipsoid_height_m()) > kMaxHeightM) fix.clear_ellipsoid_height_m();
    if (fix.hdop() <= 0) fix.clear_hdop();
  }
}

void CleanSamples(std::vector<v1::VehicleSample>& samples, Dropped& dropped) {
  dropped.Add("impossible value", std::erase_if(samples, [](const v1::VehicleSample& sample) {
                return std::abs(sample.speed_mps()) > kMaxSpeedMps || std::abs(sample.yaw_rate_dps()) > kMaxYawRateDps;
              }));
  dropped.Add("repeated time", SortAndRemoveRepeats(samples));
}

}  // namespace

SensorLog ReadSensorLog(const std::filesystem::path& file, const TimeReader& times, IfEmpty if_empty) {
  SensorLog log = ReadByContent(file, times);
  // A table with both gives a fix and a sample for each row, which must not be counted twice.
  Dropped uncounted;
  CleanSamples(log.samples, log.fixes.empty() ? log.dropped : uncounted);
  CleanFixes(log.fixes, log.dropped);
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
