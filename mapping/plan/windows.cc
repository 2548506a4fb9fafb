#include "mapping/plan/windows.h"

#include <algorithm>
#include <limits>

namespace roadweave::plan {

SequenceRange Widen(std::uint64_t begin, std::uint64_t end, std::uint32_t margin) {
  constexpr std::uint64_t kLast = std::numeric_limits<std::uint32_t>::max();
  return {static_cast<std::uint32_t>(std::min(begin - std::min<std::uint64_t>(begin, margin), kLast)),
          static_cast<std::uint32_t>(std::min(end + margin, kLast))};
}

Window WindowLayout::At(std::uint32_t index) const {
  const std::uint64_t begin = std::uint64_t{index} * owned;
  return {.index = index, .owned = Widen(begin, begin + owned, 0), .read = Widen(begin, begin + owned, margin)};
}

std::vector<Window> WindowLayout::Reading(std::uint32_t sequence) const {
  std::vector<Window> windows;
  const std::uint32_t owner = Of(sequence).index;
  for (std::uint32_t index = std::max(owner, 1U) - 1; index <= owner + 1; ++index) {
    if (At(index).read.Contains(sequence)) windows.push_back(At(index));
  }
  return windows;
}

}  // namespace roadweave::plan
