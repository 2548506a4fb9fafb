#pragma once

#include <functional>
#include <optional>
#include <set>
#include <vector>

#include "mapping/placing/renderer.h"
#include "mapping/tiling/pyramid.h"

// Tiles from strips.
namespace roadweave::tile {

Grid GridOf(const TileId& id);

// The renderer's projection is Web Mercator. These are empty if the tile shows nothing.
cv::Mat4b RenderOrtho(const reconstruction::Renderer& renderer, const TileId& id);
cv::Mat1f RenderElevation(const reconstruction::Renderer& renderer, const TileId& id);

// The zoom whose pixels are about as small as the strip's cells.
int FinestZoomOf(const reconstruction::PlacedStrip& placed);

// The tiles of kBlockZoom.
std::set<TileId> BlocksTouched(const std::vector<reconstruction::PlacedStrip>& strips);

// Draws tiles of kBlockZoom from their children. A tile is split for as long as a strip in it has finer cells than its
// pixels, so a forward camera's road ends some zooms above a downward one's, even within one tile.
class BlockPainter {
 public:
  explicit BlockPainter(std::vector<reconstruction::PlacedStrip> strips, int deepest_zoom = kFinestZoom);

  // Empty if it shows nothing. `keep` is given each tile that does, from the deepest up.
  using Sink = std::function<void(const TileId&, const TilePixels&)>;
  std::optional<TilePixels> Paint(const TileId& id, const Sink& keep = {}) const;

 private:
  std::set<TileId> split_;
  reconstruction::Renderer renderer_;
};

}  // namespace roadweave::tile
