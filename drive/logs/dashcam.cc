#include <cmath>

#include "drive/logs/bytes.h"
#include "drive/logs/gps_time.h"
#include "drive/logs/nmea.h"
#include "drive/logs/speed_check.h"
#include "drive/logs/telemetry.h"
#include "drive/logs/units.h"

namespace roadweave::drive {
namespace {

// A record has six integers, from the hour to the second and from the year to the day; the letters of an RMC sentence
// for its status and hemispheres, and a spare one; and four floats. Where in its block it stands depends on the model.
constexpr std::size_t kNovatekLettersAt = 24;
constexpr std::size_t kNovatekRecordBytes = 44;

// Empty if these bytes are no record.
std::optional<double> TimeOfNovatek(std::string_view record) {
  const std::string_view letters = record.substr(kNovatekLettersAt, 3);
  if (letters[0] != 'A' || (letters[1] != 'N' && letters[1] != 'S') || (letters[2] != 'E' && letters[2] != 'W')) {
    return std::nullopt;
  }
  const auto number = [&](std::size_t i) -> std::int64_t { return LittleEndianAt<std::uint32_t>(record, 4 * i); };
  return UnixTimeOf({number(3) + (number(3) < 100 ? 2000 : 0), number(4), number(5), number(0), number(1), number(2)});
}

// As in NMEA: dddmm.mmmm.
std::optional<double> DegreesOfNovatek(double packed, bool is_negative) {
  const bool is_sound = std::isfinite(packed) && packed != 0 && std::fmod(std::abs(packed), 100) <= 60;
  if (!is_sound) return std::nullopt;
  return (std::floor(std::abs(packed) / 100) + std::fmod(std::abs(packed), 100) / 60) * (is_negative ? -1 : 1);
}

SensorLog ParseNovatek(std::string_view block) {
  SensorLog log{.format = "novatek"};
  for (; block.size() >= kNovatekRecordBytes; block.remove_prefix(1)) {
    const std::optional<double> time = TimeOfNovatek(block);
    if (!time) continue;
    const auto number = [&](std::size_t i) -> double { return LittleEndianAt<float>(block, 28 + 4 * i); };
    const std::optional<double> lat = DegreesOfNovatek(number(0), block[kNovatekLettersAt + 1] == 'S');
    const std::optional<double> lon = DegreesOfNovatek(number(1), block[kNovatekLettersAt + 2] == 'W');
    if (!lat || !lon || !std::isfinite(number(2) + number(3))) {
      log.dropped.Add("unreadable");
      continue;
    }
    v1::Fix& fix = log.fixes.emplace_back();
    fix.set_time(*time);
    fix.set_lat(*lat);
    fix.set_lon(*lon);
    fix.set_speed_mps(kKnot * number(2));
    fix.set_course_deg(number(3));
  }
  return log;
}

// Some cameras leave out the '$', and part their sentences with semicolons or zeros.
std::string AsNmeaText(std::string_view bytes) {
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const bool starts_rmc = bytes[i] == 'G' && bytes.size() > i + 2 && bytes.substr(i + 2).starts_with("RMC,");
    if (starts_rmc && !text.ends_with('$')) text += '$';
    text += bytes[i] == ';' || bytes[i] < ' ' ? '\n' : bytes[i];
  }
  return text;
}

// Some makers multiply the coordinates, so that only their own player shows the place. The speeds give that away.
bool IsScrambled(const SensorLog& log) {
  constexpr std::size_t kLeastSteps = 3;
  constexpr double kLeastFactor = 1.7;
  const auto unreadable = log.dropped.by_reason.find("unreadable");
  return PositionsOverSpeeds(log.fixes, kLeastSteps) > kLeastFactor ||
         (unreadable != log.dropped.by_reason.end() && unreadable->second > std::ssize(log.fixes));
}

}  // namespace

Telemetry ParseDashcam(std::span<const DataPacket> packets) {
  Telemetry telemetry;
  SensorLog& log = telemetry.log;
  for (const DataPacket& packet : packets) {
    SensorLog part = ParseNovatek(packet.bytes);
    if (part.fixes.empty() && part.dropped.total() == 0) part = ParseNmea(AsNmeaText(packet.bytes));
    if (part.fixes.empty() && part.dropped.total() == 0) continue;
    log.format = part.format;
    log.fixes.insert(log.fixes.end(), part.fixes.begin(), part.fixes.end());
    for (const auto& [reason, count] : part.dropped.by_reason) log.dropped.Add(reason, count);
    if (packet.video_s && !part.fixes.empty()) telemetry.ticks.push_back({*packet.video_s, part.fixes.front().time()});
  }
  if (log.format == "novatek" && IsScrambled(log)) {
    log.dropped.Add("scrambled by the camera's maker", static_cast<int>(log.fixes.size()));
    log.fixes.clear();
  }
  return telemetry;
}

}  // namespace roadweave::drive
