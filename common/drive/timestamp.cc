#include "common/drive/timestamp.h"

#include <array>
#include <set>

#include <absl/time/time.h>

#include "common/drive/text.h"
#include "common/error/input_error.h"

namespace roadweave::drive {
namespace {

// From the start of GPS to 2100. The span is under a factor of 1000, so a number's size tells its unit.
constexpr double kEarliestTime = 315964800;
constexpr double kLatestTime = 4102444800;

// A space matches any run of spaces, or none. The last two are Java's Date.toString().
constexpr std::array kZonedFormats = {"%Y-%m-%d%ET%H:%M:%E*S %Ez", "%Y-%m-%d %H:%M:%E*S %Ez", "%Y%m%d%ET%H%M%E*S%Ez",
                                      "%a %b %d %H:%M:%S GMT%Ez %Y", "%a %b %d %H:%M:%S GMT %Y"};
constexpr std::array kLocalFormats = {"%Y-%m-%d%ET%H:%M:%E*S", "%Y-%m-%d %H:%M:%E*S", "%Y/%m/%d %H:%M:%E*S",
                                      "%d.%m.%Y %H:%M:%E*S",   "%d-%b-%Y %H:%M:%E*S", "%m/%d/%Y %I:%M:%E*S %p",
                                      "%m/%d/%Y %H:%M:%E*S",   "%d/%m/%Y %H:%M:%E*S"};

bool IsPlausibleTime(double time) { return time >= kEarliestTime && time < kLatestTime; }

std::optional<double> ParseAs(const char* format, const std::string& text, absl::TimeZone zone) {
  absl::Time time;
  if (!absl::ParseTime(format, text, zone, &time, nullptr)) return std::nullopt;
  const double seconds = absl::ToDoubleSeconds(time - absl::UnixEpoch());
  return IsPlausibleTime(seconds) ? std::optional(seconds) : std::nullopt;
}

std::optional<double> FromUnixCount(double count, std::string_view text) {
  // 1.31739E+09 is how a spreadsheet saves what it displays. Ten digits and a point are needed for whole seconds.
  constexpr std::size_t kMinMantissaLength = 11;
  for (const double per_second : {1.0, 1e3, 1e6, 1e9}) {
    if (!IsPlausibleTime(count / per_second)) continue;
    if (text.find_first_of("eE") < kMinMantissaLength) {
      throw InputError("the time {} has lost digits; give the column a number format and save it again", Quote(text));
    }
    return count / per_second;
  }
  return std::nullopt;
}

}  // namespace

struct TimeReader::Zone {
  absl::TimeZone value;
};

TimeReader::TimeReader(const std::string& zone) {
  if (zone.empty()) return;
  absl::TimeZone loaded;
  absl::Time midnight;
  if (absl::ParseTime("%Ez", zone, &midnight, nullptr)) {
    loaded = absl::FixedTimeZone(static_cast<int>(-absl::ToUnixSeconds(midnight)));
  } else if (!absl::LoadTimeZone(zone, &loaded)) {
    throw InputError("--timezone: {} is no known zone; use a name such as Europe/Berlin, or UTC, or +02:00",
                     Quote(zone));
  }
  zone_ = std::make_shared<const Zone>(Zone{loaded});
}

std::optional<double> TimeReader::Parse(std::string_view text) const {
  text = Trim(text);
  if (const std::optional<double> count = ParseNumber(text)) return FromUnixCount(*count, text);
  std::string date(text);
  if (const std::size_t comma = date.rfind(','); comma != std::string::npos) date[comma] = '.';
  if (date.ends_with(" UTC")) date.replace(date.size() - 4, 4, "Z");
  return ParseDate(date);
}

std::optional<double> TimeReader::ParseDate(const std::string& text) const {
  for (const char* format : kZonedFormats) {
    if (const std::optional<double> time = ParseAs(format, text, absl::UTCTimeZone())) return time;
  }
  std::set<double> readings;
  for (const char* format : kLocalFormats) {
    if (const auto time = ParseAs(format, text, zone_ ? zone_->value : absl::UTCTimeZone())) readings.insert(*time);
  }
  if (readings.empty()) return std::nullopt;
  if (readings.size() > 1) {
    throw InputError("in {} either number could be the month; write dates as year-month-day", Quote(text));
  }
  if (!zone_) throw InputError("the time {} names no zone; pass --timezone, such as UTC or Europe/Berlin", Quote(text));
  return *readings.begin();
}

std::string FormatTime(double time) {
  return absl::FormatTime("%Y-%m-%d %H:%M:%S UTC", absl::UnixEpoch() + absl::Seconds(time), absl::UTCTimeZone());
}

}  // namespace roadweave::drive
