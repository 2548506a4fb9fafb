#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace roadweave::tile {

// How finely a pixel's road was seen; see PlacedStrip::IsFine. Finer road lies on top, whichever is the later.
enum Detail : std::uint8_t { kNoDetail, kCoarse, kFine };

// Pixels that follow one another in a tile, counted row by row.
struct Run {
  int first = 0;
  int end = 0;
  Detail detail = kCoarse;

  bool operator==(const Run&) const = default;
};

// The pixels that an overlay has, in order.
using Mask = std::vector<Run>;

// From the Detail of each of a tile's pixels.
Mask MaskOf(std::span<const std::uint8_t> details);

std::string EncodeMask(const Mask& mask);
// Throws if it is damaged.
Mask DecodeMask(std::string_view bytes);

// Overlays are laid one on another, the first at the bottom. For each, this gives the one that covers its last pixel,
// or nothing if some of it shows to the end.
std::vector<std::optional<std::size_t>> HiddenBy(std::span<const Mask> masks);

}  // namespace roadweave::tile
