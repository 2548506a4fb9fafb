#pragma once

#include <cmath>
#include <compare>
#include <optional>
#include <string>

namespace roadweave::tile {

// The days whose road one overlay shows: a single one, or 16 or 256 that have been merged.
struct Period {
  static constexpr double kDayS = 86'400;
  static constexpr int kMergedAtOnce = 16;
  static constexpr int kMostDays = kMergedAtOnce * kMergedAtOnce;

  // Counted from 1970-01-01, in UTC. A multiple of `days`.
  int first_day = 0;
  int days = 1;

  // The period of that many days in which a time lies. Times are Unix seconds.
  static Period At(double time, int days = 1) {
    return {static_cast<int>(std::floor(time / (days * kDayS))) * days, days};
  }

  double Start() const { return first_day * kDayS; }
  double End() const { return (first_day + days) * kDayS; }
  // The map shows it from this time on, since a date stands for the end of its day.
  double StartOfLastDay() const { return End() - kDayS; }

  // The one into which it is merged.
  std::optional<Period> Parent() const {
    return days < kMostDays ? std::optional(At(Start(), days * kMergedAtOnce)) : std::nullopt;
  }

  // Its first day as YYYY-MM-DD, and then +DAYS if there are several.
  std::string ToString() const;
  auto operator<=>(const Period&) const = default;
};

// The reverse of ToString.
std::optional<Period> ParsePeriod(const std::string& text);

}  // namespace roadweave::tile
