#pragma once

#include <span>
#include <vector>

namespace roadweave::condition {

// The quarter car has forgotten how it started after about this far.
inline constexpr double kRunInM = 11;

// Drives the quarter car of ASTM E1926 over evenly spaced heights, and gives its suspension's rectified slope at each,
// in m/km. The International Roughness Index of a length of road is their mean.
//
// Heights that are not known are NaN. The car coasts over a short gap and starts afresh after a long one. The result is
// NaN in gaps, and for `run_in_m` after each start.
std::vector<double> RectifiedSlopes(std::span<const double> heights_m, double step_m, double run_in_m = kRunInM);

}  // namespace roadweave::condition
