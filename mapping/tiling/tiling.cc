#include "mapping/tiling/tiling.h"

#include <algorithm>
#include <numbers>
#include <utility>

#include <opencv2/core.hpp>

#include "mapping/placing/footprint.h"

namespace roadweave::tile {
namespace {

using reconstruction::PlacedStrip;

// One more zoom costs four times the tiles, which is not worth it to gain less than this.
constexpr double kLargestPixelPerCell = 1.25;

std::vector<TileId> TilesTouched(const PlacedStrip& placed, int zoom) {
  const std::int64_t across = std::int64_t{1} << zoom;
  std::vector<TileId> tiles;
  for (const Square& square : SquaresTouched(placed, WebMercator(), TileId{.z = zoom}.Side())) {
    const std::int64_t x = square.column + across / 2;
    const std::int64_t y = square.row + across / 2;
    if (x >= 0 && x < across && y >= 0 && y < across) tiles.push_back({zoom, static_cast<int>(x), static_cast<int>(y)});
  }
  return tiles;
}

std::set<TileId> TilesToSplit(const std::vector<PlacedStrip>& strips, int deepest_zoom) {
  std::set<TileId> split;
  for (const PlacedStrip& placed : strips) {
    for (const TileId& deepest : TilesTouched(placed, std::min(FinestZoomOf(placed), deepest_zoom))) {
      for (int zoom = kBlockZoom; zoom < deepest.z; ++zoom) split.insert(deepest.AncestorAt(zoom));
    }
  }
  return split;
}

}  // namespace

Grid GridOf(const TileId& id) {
  return {.west = id.West(), .north = id.North(), .cell = id.Side() / kSidePx, .columns = kSidePx, .rows = kSidePx};
}

cv::Mat4b RenderOrtho(const reconstruction::Renderer& renderer, const TileId& id) {
  const reconstruction::ColourRaster colour = renderer.RenderColour(GridOf(id));
  if (colour.pixels.empty()) return {};
  const std::vector<int> from_to =
      colour.pixels.channels() == 1 ? std::vector{0, 0, 0, 1, 0, 2, 1, 3} : std::vector{0, 0, 1, 1, 2, 2, 3, 3};
  std::vector<cv::Mat> ortho = {cv::Mat4b(kSidePx, kSidePx)};
  cv::mixChannels(std::vector<cv::Mat>{colour.pixels, colour.mask}, ortho, from_to);
  return ortho[0];
}

cv::Mat1f RenderElevation(const reconstruction::Renderer& renderer, const TileId& id) {
  return renderer.RenderHeights(GridOf(id));
}

int FinestZoomOf(const PlacedStrip& placed) {
  const double ground_per_map_m = std::cos(placed.sections.front().left.lat * std::numbers::pi / 180);
  const auto pixel_m = [&](int zoom) { return TileId{.z = zoom}.Side() / kSidePx * ground_per_map_m; };
  int zoom = kBlockZoom;
  while (zoom < kFinestZoom && pixel_m(zoom) > kLargestPixelPerCell * placed.strip->cell_m()) ++zoom;
  return zoom;
}

std::set<TileId> BlocksTouched(const std::vector<PlacedStrip>& strips) {
  std::set<TileId> blocks;
  for (const PlacedStrip& placed : strips) {
    for (const TileId& block : TilesTouched(placed, kBlockZoom)) blocks.insert(block);
  }
  return blocks;
}

BlockPainter::BlockPainter(std::vector<PlacedStrip> strips, int deepest_zoom)
    : split_(TilesToSplit(strips, deepest_zoom)), renderer_(std::move(strips), WebMercator()) {}

// Depth first, so that only one tile per zoom is in memory and the renderer draws neighbours one after another.
std::optional<TilePixels> BlockPainter::Paint(const TileId& id, const Sink& keep) const {
  std::optional<TilePixels> pixels;
  if (split_.contains(id)) {
    for (const TileId& child_id : id.Children()) {
      if (const auto child = Paint(child_id, keep))
        DrawIntoParent(*child, child_id, pixels ? *pixels : pixels.emplace());
    }
  } else if (const cv::Mat4b ortho = RenderOrtho(renderer_, id); !ortho.empty()) {
    const cv::Mat1f elevation = RenderElevation(renderer_, id);
    pixels = {ortho, elevation.empty() ? TilePixels::NoElevation() : elevation};
  }
  if (pixels && keep) keep(id, *pixels);
  return pixels;
}

}  // namespace roadweave::tile
