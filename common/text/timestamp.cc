#include "common/text/timestamp.h"

#include <algorithm>

#include <absl/time/time.h>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "common/text/written_date.h"
#include "common/text/zone_abbreviation.h"

namespace roadweave {
namespace {

// From the start of GPS to 2100. The span is under a factor of 1000, so a number's size tells its unit.
constexpr double kEarliestTime = 315964800;
constexpr double kLatestTime = 4102444800;

bool IsPlausibleTime(double time) { return time >= kEarliestTime && time < kLatestTime; }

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

std::string FormatOffset(int offset_s) {
  return fmt::format("{}{:02}:{:02}", offset_s < 0 ? '-' : '+', std::abs(offset_s) / 3600,
                     std::abs(offset_s) / 60 % 60);
}

// What the text says of its zone outranks the user's, which only chooses among several meanings.
int OffsetOfAbbreviation(const std::string& abbreviation, absl::CivilSecond civil, const absl::TimeZone* zone,
                         std::string_view text) {
  const std::vector<int> meanings = OffsetsOfZone(abbreviation);
  if (zone != nullptr) {
    const absl::TimeZone::TimeInfo found = zone->At(civil);
    for (const absl::Time time : {found.pre, found.post}) {
      const absl::TimeZone::CivilInfo local = zone->At(time);
      const bool fits = meanings.empty() ? local.offset != 0 : std::ranges::count(meanings, local.offset) > 0;
      if (fits || Lowercase(local.zone_abbr) == abbreviation) return local.offset;
    }
  }
  if (meanings.size() == 1) return meanings.front();
  if (meanings.empty()) {
    throw InputError("the zone in {} is unknown; pass its offset from UTC, as in --timezone=+02:00", Quote(text));
  }
  std::string choices;
  for (const int offset_s : meanings) choices += (choices.empty() ? "" : " or ") + FormatOffset(offset_s);
  throw InputError("the zone in {} may mean {}; pass the right one as --timezone", Quote(text), choices);
}

}  // namespace

struct TimeReader::Zone {
  absl::TimeZone value;
};

TimeReader::TimeReader(const std::string& zone, DateOrder order) : order_(order) {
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

TimeReader TimeReader::WithOrder(DateOrder order) const {
  TimeReader ordered = *this;
  ordered.order_ = order;
  return ordered;
}

std::optional<double> TimeReader::Parse(std::string_view text) const {
  text = Trim(text);
  const std::optional<double> count = ParseNumber(text);
  if (const std::optional<double> unix_time = count ? FromUnixCount(*count, text) : std::nullopt) return unix_time;
  const std::optional<double> time = ParseDate(text);
  return time && IsPlausibleTime(*time) ? time : std::nullopt;
}

std::optional<double> TimeReader::ParseDate(std::string_view text) const {
  std::optional<WrittenDate> date = ParseWrittenDate(text);
  if (!date) return std::nullopt;
  const DateOrder order = date->order == DateOrder::kUnknown ? order_ : date->order;
  if (order == DateOrder::kUnknown) {
    throw InputError("in {} either number could be the month; pass --date-order dmy or mdy", Quote(text));
  }
  const int day = date->day_and_month[order == DateOrder::kDayFirst ? 0 : 1];
  const int month = date->day_and_month[order == DateOrder::kDayFirst ? 1 : 0];
  // What is out of range is carried over, and so shows as a difference.
  const absl::CivilSecond civil(date->year, month, day, date->hour, date->minute, 0);
  if (civil.month() != month || civil.day() != day || civil.hour() != date->hour || date->second >= 61) {
    return std::nullopt;
  }
  if (!date->second) {
    throw InputError("the time {} has no seconds; give the column a format that shows them and save it again",
                     Quote(text));
  }
  if (!date->offset_s && !date->zone_abbreviation.empty()) {
    date->offset_s = OffsetOfAbbreviation(date->zone_abbreviation, civil, zone_ ? &zone_->value : nullptr, text);
  }
  if (!date->offset_s && !zone_) {
    throw InputError("the time {} names no zone; pass --timezone with that of the clock, such as Europe/Berlin or UTC",
                     Quote(text));
  }
  const absl::TimeZone::TimeInfo found = (date->offset_s ? absl::UTCTimeZone() : zone_->value).At(civil);
  if (found.kind != absl::TimeZone::TimeInfo::UNIQUE) {
    throw InputError("the time {} is in the hour in which the clocks change; pass an offset, as in --timezone +02:00",
                     Quote(text));
  }
  return static_cast<double>(absl::ToUnixSeconds(found.pre) - date->offset_s.value_or(0)) + *date->second;
}

std::string FormatTime(double time) {
  return absl::FormatTime("%Y-%m-%d %H:%M:%S UTC", absl::UnixEpoch() + absl::Seconds(time), absl::UTCTimeZone());
}

}  // namespace roadweave
