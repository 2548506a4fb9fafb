#pragma once

#include <cstdint>

#include "mapping/fusion/fusion.h"

namespace roadweave::fusion {

// A segment is about 50 m, so a window owns 6.4 km. Changing these changes every stored pose.
inline constexpr std::uint32_t kOwnedSegments = 128;
// At 50 km/h nearly three minutes, and at 100 km/h still twice the time over which a GPS bias lasts.
inline constexpr std::uint32_t kMarginSegments = 48;
// Over this many segments at each end, a window fades into the solution that it shares with its neighbour.
inline constexpr std::uint32_t kFadeSegments = 32;

static_assert(kFadeSegments < kMarginSegments && 2 * kMarginSegments <= kOwnedSegments);

// From `margin` before `begin` to `margin` after `end`, as far as sequence numbers go.
SequenceRange Widen(std::uint64_t begin, std::uint64_t end, std::uint32_t margin);

}  // namespace roadweave::fusion
