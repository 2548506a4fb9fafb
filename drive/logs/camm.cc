#include <array>
#include <chrono>
#include <cmath>

#include "drive/logs/bytes.h"
#include "drive/logs/fix_quality.h"
#include "drive/logs/gps_time.h"
#include "drive/logs/telemetry.h"
#include "drive/logs/units.h"

namespace roadweave::drive {
namespace {

// A record is two spare bytes, two for its type, and as many as the type has here.
constexpr std::size_t kCammHeadBytes = 4;
constexpr std::array<std::size_t, 8> kCammBodyBytes = {12, 8, 12, 12, 12, 24, 56, 12};
constexpr std::size_t kCammPlace = 5;
constexpr std::size_t kCammFix = 6;

// The specification counts from the start of GPS, but many writers give Unix time, which is ten years more.
double TimeOfCamm(double seconds, std::optional<double> clock_time) {
  constexpr double kYearS = 365 * 86400;
  const double by_gps = UnixTimeOfGps(seconds);
  if (clock_time && std::abs(*clock_time - by_gps) < kYearS) return by_gps;
  if (clock_time && std::abs(*clock_time - seconds) < kYearS) return seconds;
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  return by_gps < now.count() + kWeekS ? by_gps : seconds;
}

std::optional<v1::Fix> FixOfCamm(std::string_view body, std::optional<double> clock_time) {
  const auto dimensions = LittleEndianAt<std::int32_t>(body, 8);
  if (dimensions < 2) return std::nullopt;
  v1::Fix fix;
  fix.set_time(TimeOfCamm(LittleEndianAt<double>(body, 0), clock_time));
  fix.set_lat(LittleEndianAt<double>(body, 12));
  fix.set_lon(LittleEndianAt<double>(body, 20));
  if (dimensions > 2) fix.set_ellipsoid_height_m(LittleEndianAt<float>(body, 28));
  StateAccuracy(LittleEndianAt<float>(body, 32), fix);
  const double east_mps = LittleEndianAt<float>(body, 40);
  const double north_mps = LittleEndianAt<float>(body, 44);
  // Writers that know no velocity give 0.
  if (east_mps != 0 || north_mps != 0) {
    fix.set_speed_mps(std::hypot(east_mps, north_mps));
    fix.set_course_deg(std::fmod(360 + kRadian * std::atan2(east_mps, north_mps), 360));
  }
  return fix;
}

v1::Fix PlaceOfCamm(std::string_view body, double time) {
  v1::Fix fix;
  fix.set_time(time);
  fix.set_lat(LittleEndianAt<double>(body, 0));
  fix.set_lon(LittleEndianAt<double>(body, 8));
  fix.set_ellipsoid_height_m(LittleEndianAt<double>(body, 16));
  return fix;
}

void AddCammFix(const std::optional<v1::Fix>& fix, double video_s, Telemetry& telemetry) {
  constexpr double kEarliest = 9e8;
  constexpr double kLatest = 4e9;
  const bool is_sound = fix && fix->time() > kEarliest && fix->time() < kLatest &&
                        std::isfinite(fix->lat() + fix->lon() + fix->ellipsoid_height_m() + fix->speed_mps());
  if (!is_sound) {
    telemetry.log.dropped.Add("no fix");
    return;
  }
  telemetry.log.fixes.push_back(*fix);
  telemetry.ticks.push_back({video_s, fix->time()});
}

}  // namespace

Telemetry ParseCamm(std::span<const DataPacket> packets, std::optional<double> clock_time) {
  Telemetry fixes{.log = {.format = "camm"}};
  Telemetry places = fixes;
  for (const DataPacket& packet : packets) {
    const double video_s = packet.video_s.value_or(0);
    for (std::string_view rest = packet.bytes; rest.size() >= kCammHeadBytes;) {
      const std::size_t type = LittleEndianAt<std::uint16_t>(rest, 2);
      if (type >= kCammBodyBytes.size() || rest.size() < kCammHeadBytes + kCammBodyBytes[type]) break;
      const std::string_view body = rest.substr(kCammHeadBytes, kCammBodyBytes[type]);
      rest.remove_prefix(kCammHeadBytes + body.size());
      if (type == kCammFix) AddCammFix(FixOfCamm(body, clock_time), video_s, fixes);
      if (type == kCammPlace && clock_time) AddCammFix(PlaceOfCamm(body, *clock_time + video_s), video_s, places);
      if (type == kCammPlace && !clock_time) places.log.dropped.Add("no time");
    }
  }
  const bool has_fixes = !fixes.log.fixes.empty() || (places.log.fixes.empty() && fixes.log.dropped.total() > 0);
  return has_fixes ? fixes : places;
}

}  // namespace roadweave::drive
