#include "mapping/tiling/mask/mask.h"

#include <algorithm>
#include <stdexcept>

#include "mapping/tiling/address/tile_id.h"
#include "mapping/tiling/mask/numbers.h"

namespace roadweave::tile {
namespace {

constexpr int kPixels = kSidePx * kSidePx;

}  // namespace

Mask MaskOf(std::span<const std::uint8_t> details) {
  Mask mask;
  for (auto first = details.begin(); first != details.end();) {
    const auto end = std::find_if(first, details.end(), [&](std::uint8_t detail) { return detail != *first; });
    if (*first != kNoDetail) {
      mask.push_back({static_cast<int>(first - details.begin()), static_cast<int>(end - details.begin()),
                      static_cast<Detail>(*first)});
    }
    first = end;
  }
  return mask;
}

// Three numbers a run: the gap before it, its length and its detail.
std::string EncodeMask(const Mask& mask) {
  std::vector<std::int32_t> numbers;
  int end = 0;
  for (const Run& run : mask) {
    numbers.insert(numbers.end(), {run.first - end, run.end - run.first, run.detail});
    end = run.end;
  }
  return PackNumbers(numbers);
}

Mask DecodeMask(std::string_view bytes) {
  const std::vector<std::int32_t> numbers = UnpackNumbers(bytes, 3 * kPixels);
  Mask mask;
  int end = 0;
  for (std::size_t i = 0; i + 2 < numbers.size(); i += 3) {
    const std::int64_t gap = numbers[i];
    const std::int64_t length = numbers[i + 1];
    const int detail = numbers[i + 2];
    if (gap < 0 || length < 1 || end + gap + length > kPixels || detail < kCoarse || detail > kFine) {
      throw std::runtime_error("the mask of an overlay is damaged");
    }
    mask.push_back({static_cast<int>(end + gap), static_cast<int>(end + gap + length), static_cast<Detail>(detail)});
    end = mask.back().end;
  }
  return mask;
}

std::vector<std::optional<std::size_t>> HiddenBy(std::span<const Mask> masks) {
  const auto none = static_cast<std::uint32_t>(masks.size());
  // Going down from the top: the lowest overlay so far that has each pixel, and the lowest that has it finely.
  std::vector<std::uint32_t> lowest(kPixels, none);
  std::vector<std::uint32_t> lowest_fine(kPixels, none);
  std::vector<std::optional<std::size_t>> hidden_by(masks.size());
  for (std::uint32_t index = none; index-- > 0;) {
    std::uint32_t last = index;
    for (const Run& run : masks[index]) {
      const std::uint32_t* covering = (run.detail == kFine ? lowest_fine : lowest).data();
      last = std::max(last, *std::max_element(covering + run.first, covering + run.end));
      std::fill(lowest.begin() + run.first, lowest.begin() + run.end, index);
      if (run.detail == kFine) std::fill(lowest_fine.begin() + run.first, lowest_fine.begin() + run.end, index);
    }
    if (last != none) hidden_by[index] = last;
  }
  return hidden_by;
}

}  // namespace roadweave::tile
