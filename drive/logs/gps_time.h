#pragma once

#include <cstdint>
#include <optional>

namespace roadweave::drive {

inline constexpr double kWeekS = 7 * 86400;
// GPS counts weeks in ten bits, so an old receiver's date falls back by this much.
inline constexpr double kGpsEraS = 1024 * kWeekS;

// Unix seconds from seconds on GPS's own clock, which began in 1980 and knows no leap seconds. Right from 1999 on.
double UnixTimeOfGps(double gps_seconds);

struct CalendarTime {
  std::int64_t year, month, day, hour, minute, second;
};

// Unix seconds. Empty if there is no such time from 1980 to 2099.
std::optional<double> UnixTimeOf(const CalendarTime& utc);

}  // namespace roadweave::drive
