#pragma once

namespace roadweave::fusion {

// Nobody backs further or faster on a road.
inline constexpr double kLongestReverseM = 100;
inline constexpr double kFastestReverseMps = 7;

}  // namespace roadweave::fusion
