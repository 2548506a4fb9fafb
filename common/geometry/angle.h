#pragma once

#include <cmath>
#include <numbers>

namespace roadweave {

constexpr double Radians(double degrees) { return degrees * std::numbers::pi / 180; }
constexpr double Degrees(double radians) { return radians * 180 / std::numbers::pi; }

// The same angle in [-pi, pi].
inline double WrapAngle(double radians) { return std::remainder(radians, 2 * std::numbers::pi); }

}  // namespace roadweave
