#include "drive/logs/gps_time.h"

#include <array>
#include <chrono>

namespace roadweave::drive {

double UnixTimeOfGps(double gps_seconds) {
  constexpr double kGpsEpoch = 315964800;
  constexpr int kLeapsBefore2006 = 13;
  // From the IERS's Bulletin C: the starts of 2006 and 2009, of July 2012 and 2015, and of 2017.
  constexpr std::array<double, 5> kLeapTimes = {1136073600, 1230768000, 1341100800, 1435708800, 1483228800};
  double time = kGpsEpoch + gps_seconds - kLeapsBefore2006;
  for (const double leap_time : kLeapTimes) time -= time >= leap_time + 1 ? 1 : 0;
  return time;
}

std::optional<double> UnixTimeOf(const CalendarTime& utc) {
  const auto within = [](std::int64_t value, int least, int most) { return value >= least && value <= most; };
  const bool in_range = within(utc.year, 1980, 2099) && within(utc.month, 1, 12) && within(utc.day, 1, 31) &&
                        within(utc.hour, 0, 23) && within(utc.minute, 0, 59) && within(utc.second, 0, 60);
  if (!in_range) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(utc.year), std::chrono::month(utc.month),
                                         std::chrono::day(utc.day)};
  if (!date.ok()) return std::nullopt;
  return 86400.0 * std::chrono::sys_days(date).time_since_epoch().count() + 3600 * utc.hour + 60 * utc.minute +
         utc.second;
}

}  // namespace roadweave::drive
