#include "mapping/tiling/address/period.h"

#include <chrono>
#include <sstream>

#include <fmt/core.h>

namespace roadweave::tile {

std::string Period::ToString() const {
  const std::chrono::year_month_day date = std::chrono::sys_days(std::chrono::days(first_day));
  return fmt::format("{:04}-{:02}-{:02}{}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()), days > 1 ? fmt::format("+{}", days) : "");
}

std::optional<Period> ParsePeriod(const std::string& text) {
  int year = 0;
  int month = 0;
  int day = 0;
  Period period;
  char mark = 0;
  std::istringstream(text) >> year >> mark >> month >> mark >> day >> mark >> period.days;
  period.first_day = std::chrono::sys_days(std::chrono::year(year) / month / day).time_since_epoch().count();
  return period.ToString() == text ? std::optional(period) : std::nullopt;
}

}  // namespace roadweave::tile
