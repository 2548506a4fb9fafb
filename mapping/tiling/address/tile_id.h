#pragma once

#include <array>
#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include "proto/rpc/job.pb.h"

namespace roadweave::tile {

inline constexpr int kSidePx = 512;
// A tile of this zoom is 19 m wide at the equator. Each segment's road is stored as overlays of such tiles. Finer tiles
// are drawn from strips, and coarser ones from their children. Changing this means drawing every map again.
inline constexpr int kBlockZoom = 21;
// A pixel of about 1 mm.
inline constexpr int kFinestZoom = 26;

// A Web Mercator XYZ tile.
struct TileId {
  int z = 0;
  int x = 0;
  int y = 0;

  TileId AncestorAt(int zoom) const { return {zoom, x >> (z - zoom), y >> (z - zoom)}; }
  TileId Parent() const { return AncestorAt(z - 1); }
  std::array<TileId, 4> Children() const;

  // In Web Mercator's metres, which are true only at the equator.
  double Side() const;
  double West() const;
  double North() const;
  // The width of one of its pixels on the ground.
  double PixelSizeM() const;

  // Z/X/Y.
  std::string ToString() const;
  auto operator<=>(const TileId&) const = default;
};

// Empty unless the text is the Z/X/Y of a tile, with a zoom of at most 30.
std::optional<TileId> ParseTileId(std::string_view text);

TileId FromMessage(const v1::TileAddress& address);
void ToMessage(const TileId& id, v1::TileAddress& address);

}  // namespace roadweave::tile
