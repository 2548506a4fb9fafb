#include "sim/nmea.h"

#include <cmath>
#include <ctime>
#include <utility>

#include <fmt/chrono.h>

namespace roadweave::sim {
namespace {

std::string Sentence(const std::string& body) {
  unsigned checksum = 0;
  for (const char letter : body) checksum ^= letter;
  return fmt::format("${}*{:02X}\r\n", body, checksum);
}

std::string DegreesAndMinutes(double degrees, int digits, char positive, char negative) {
  constexpr long long kPerMinute = 1'000'000;
  const long long units = std::llround(std::abs(degrees) * 60 * kPerMinute);
  return fmt::format("{:0{}}{:02}.{:06},{}", units / kPerMinute / 60, digits, units / kPerMinute % 60,
                     units % kPerMinute, degrees < 0 ? negative : positive);
}

// How GGA and RMC name a kind of fix.
std::pair<int, char> NmeaCodes(v1::Fix::Quality quality) {
  switch (quality) {
    case v1::Fix::DIFFERENTIAL:
      return {2, 'D'};
    case v1::Fix::RTK_FIXED:
      return {4, 'R'};
    case v1::Fix::RTK_FLOAT:
      return {5, 'F'};
    default:
      return {1, 'A'};
  }
}

}  // namespace

std::string NmeaSentences(const v1::Fix& fix) {
  constexpr double kKnotsPerMps = 3600.0 / 1852;
  const long long milliseconds = std::llround(fix.time() * 1000);
  const std::tm utc = fmt::gmtime(static_cast<std::time_t>(milliseconds / 1000));
  const std::string time = fmt::format("{:%H%M%S}.{:03}", utc, milliseconds % 1000);
  const std::string place = DegreesAndMinutes(fix.lat(), 2, 'N', 'S') + "," + DegreesAndMinutes(fix.lon(), 3, 'E', 'W');
  const auto [quality, mode] = NmeaCodes(fix.quality());
  return Sentence(
             fmt::format("GPGGA,{},{},{},09,{:.1f},{:.3f},M,,M,,", time, place, quality, fix.hdop(), fix.height_m())) +
         Sentence(fmt::format("GPRMC,{},A,{},{:.3f},{:.2f},{:%d%m%y},,,{}", time, place, fix.speed_mps() * kKnotsPerMps,
                              fix.course_deg(), utc, mode));
}

}  // namespace roadweave::sim
