#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "common/geo/grid.h"
#include "mapping/placing/place.h"
#include "proto/outline.pb.h"

namespace roadweave::tile {

// `blob` is the stored Strips from which they were placed.
v1::Outline OutlineOf(const std::vector<reconstruction::PlacedStrip>& strips, std::string_view blob);

// A segment's strips as far as they lie under a grid of Web Mercator, before any of their pixels are read.
class StripsUnder {
 public:
  StripsUnder(const v1::Outline& outline, const Grid& grid);

  // Of colour, in the blocks that must be decoded.
  std::int64_t CountCells() const;

  using BlockReader = std::function<v1::StripBlock(const v1::Outline::Block&)>;
  std::vector<reconstruction::PlacedStrip> Read(const BlockReader& read) const;

 private:
  struct Part {
    reconstruction::PlacedStrip placed;
    std::vector<v1::Outline::Block> blocks;
  };

  std::vector<Part> parts_;
};

}  // namespace roadweave::tile
