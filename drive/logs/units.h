#pragma once

#include <algorithm>
#include <array>
#include <numbers>
#include <span>
#include <string_view>

namespace roadweave::drive {

// Its name in lower case, and what turns it into metres, seconds and degrees.
struct Unit {
  std::string_view name;
  double factor;
};

inline constexpr double kKmh = 1 / 3.6;
inline constexpr double kMph = 0.44704;
inline constexpr double kKnot = 1852.0 / 3600;
inline constexpr double kRadian = 180 / std::numbers::pi;

// Of the names for one unit, the usual one comes first.
inline constexpr auto kSpeedUnits = std::to_array<Unit>({{"m/s", 1},
                                                         {"km/h", kKmh},
                                                         {"mph", kMph},
                                                         {"knots", kKnot},
                                                         {"mps", 1},
                                                         {"meters/second", 1},
                                                         {"kmh", kKmh},
                                                         {"kph", kKmh},
                                                         {"km/hr", kKmh},
                                                         {"km/u", kKmh},
                                                         {"km/t", kKmh},
                                                         {"km/sa", kKmh},
                                                         {"км/ч", kKmh},
                                                         {"км/год", kKmh},
                                                         {"mi/h", kMph},
                                                         {"kt", kKnot},
                                                         {"kts", kKnot},
                                                         {"kn", kKnot}});
inline constexpr auto kLengthUnits =
    std::to_array<Unit>({{"m", 1}, {"ft", 0.3048}, {"meters", 1}, {"feet", 0.3048}, {"", 1}});
inline constexpr auto kAngleUnits =
    std::to_array<Unit>({{"deg", 1}, {"°", 1}, {"degrees", 1}, {"", 1}, {"rad", kRadian}});
inline constexpr auto kTurnUnits = std::to_array<Unit>({{"dps", 1}, {"deg/s", 1}, {"°/s", 1}, {"rad/s", kRadian}});

// Null if there is none of that name.
inline const Unit* FindUnit(std::span<const Unit> units, std::string_view name) {
  const auto found = std::ranges::find(units, name, &Unit::name);
  return found == units.end() ? nullptr : &*found;
}

}  // namespace roadweave::drive
