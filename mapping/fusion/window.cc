#include <algorithm>
#include <limits>

#include "mapping/fusion/fusion.h"
#include "mapping/fusion/window_layout.h"

namespace roadweave::fusion {

SequenceRange Widen(std::uint64_t begin, std::uint64_t end, std::uint32_t margin) {
  constexpr std::uint64_t kLast = std::numeric_limits<std::uint32_t>::max();
  return {static_cast<std::uint32_t>(std::min(begin - std::min<std::uint64_t>(begin, margin), kLast)),
          static_cast<std::uint32_t>(std::min(end + margin, kLast))};
}

Window WindowAt(std::uint32_t index) {
  const std::uint64_t begin = std::uint64_t{index} * kOwnedSegments;
  return {.index = index,
          .owned = Widen(begin, begin + kOwnedSegments, 0),
          .read = Widen(begin, begin + kOwnedSegments, kMarginSegments)};
}

Window WindowOf(std::uint32_t sequence) { return WindowAt(sequence / kOwnedSegments); }

std::vector<Window> WindowsReading(std::uint32_t sequence) {
  std::vector<Window> windows;
  const std::uint32_t owner = WindowOf(sequence).index;
  for (std::uint32_t index = std::max(owner, 1U) - 1; index <= owner + 1; ++index) {
    if (WindowAt(index).read.Contains(sequence)) windows.push_back(WindowAt(index));
  }
  return windows;
}

}  // namespace roadweave::fusion
