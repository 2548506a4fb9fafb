#include "mapping/tiling/tiling.h"

#include <algorithm>
#include <numbers>
#include <optional>

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "common/base/sha256.h"
#include "mapping/placing/footprint.h"
#include "mapping/placing/renderer.h"
#include "mapping/tiling/pyramid.h"
#include "mapping/tiling/tile_codec.h"

namespace roadweave::reconstruction {
namespace {

using tile::kBlockZoom;
using tile::kSidePx;
using tile::TileId;

// One more zoom costs four times the tiles, which is not worth it to gain less than this.
constexpr double kLargestPixelPerCell = 1.25;
constexpr int kVersionDigits = 32;

int FinestZoomOf(const PlacedStrip& placed) {
  const double ground_per_map_m = std::cos(placed.sections.front().left.lat * std::numbers::pi / 180);
  const auto pixel_m = [&](int zoom) { return TileId{.z = zoom}.Side() / kSidePx * ground_per_map_m; };
  int zoom = kBlockZoom;
  while (zoom < tile::kFinestZoom && pixel_m(zoom) > kLargestPixelPerCell * placed.strip->cell_m()) ++zoom;
  return zoom;
}

std::vector<TileId> FinestTilesTouched(const PlacedStrip& placed) {
  const int zoom = FinestZoomOf(placed);
  const std::int64_t across = std::int64_t{1} << zoom;
  std::vector<TileId> tiles;
  for (const Square& square : SquaresTouched(placed, WebMercator(), TileId{.z = zoom}.Side())) {
    const std::int64_t x = square.column + across / 2;
    const std::int64_t y = square.row + across / 2;
    if (x >= 0 && x < across && y >= 0 && y < across) tiles.push_back({zoom, static_cast<int>(x), static_cast<int>(y)});
  }
  return tiles;
}

v1::Bounds BoundsOf(const cv::Rect& pixels, const Grid& grid) {
  const auto corner = [&](const cv::Point& at) {
    return FromWebMercator({grid.west + at.x * grid.cell, grid.north - at.y * grid.cell});
  };
  v1::Bounds bounds;
  bounds.set_west(corner(pixels.tl()).lon);
  bounds.set_north(corner(pixels.tl()).lat);
  bounds.set_east(corner(pixels.br()).lon);
  bounds.set_south(corner(pixels.br()).lat);
  return bounds;
}

// A tile that shows something, and what is recorded of it.
struct Drawing {
  tile::TilePixels pixels;
  v1::StoredTile record;
};

// Adds a child to its parent, which comes into being with its first child.
void Adopt(const TileId& child_id, const Drawing& child, std::optional<Drawing>& parent) {
  const v1::Bounds& added = child.record.bounds();
  if (!parent) *parent.emplace().record.mutable_bounds() = added;
  tile::DrawIntoParent(child.pixels, child_id, parent->pixels);

  v1::StoredTile& record = parent->record;
  v1::Bounds& bounds = *record.mutable_bounds();
  bounds.set_west(std::min(bounds.west(), added.west()));
  bounds.set_south(std::min(bounds.south(), added.south()));
  bounds.set_east(std::max(bounds.east(), added.east()));
  bounds.set_north(std::max(bounds.north(), added.north()));
  record.set_finest_zoom(std::max(record.finest_zoom(), child.record.finest_zoom()));
  // So the version of tile 0/0/0 is that of the whole map.
  *record.mutable_version() += child.record.version();
}

v1::Extent Append(const std::string& bytes, std::string& blob) {
  v1::Extent extent;
  extent.set_offset(blob.size());
  extent.set_size(bytes.size());
  blob += bytes;
  return extent;
}

void Store(const TileId& id, Drawing& drawing, EncodedTiles& output) {
  const std::string ortho = tile::EncodePng(drawing.pixels.ortho);
  const std::string elevation = tile::EncodeHeights(drawing.pixels.elevation, id);
  v1::StoredTile& record = drawing.record;
  tile::ToMessage(id, *record.mutable_address());
  *record.mutable_ortho()->mutable_extent() = Append(ortho, output.bytes);
  *record.mutable_elevation()->mutable_extent() = Append(elevation, output.bytes);
  record.set_version(Sha256(record.version() + ortho + elevation).substr(0, kVersionDigits));
  output.records.push_back(record);
}

std::optional<Drawing> DrawFromStrips(const TileId& id, const Renderer& renderer) {
  const Grid grid = {
      .west = id.West(), .north = id.North(), .cell = id.Side() / kSidePx, .columns = kSidePx, .rows = kSidePx};
  const ColourRaster colour = renderer.RenderColour(grid);
  if (colour.pixels.empty()) return std::nullopt;

  Drawing drawing;
  const std::vector<int> from_to =
      colour.pixels.channels() == 1 ? std::vector{0, 0, 0, 1, 0, 2, 1, 3} : std::vector{0, 0, 1, 1, 2, 2, 3, 3};
  std::vector<cv::Mat> ortho = {drawing.pixels.ortho};
  cv::mixChannels(std::vector<cv::Mat>{colour.pixels, colour.mask}, ortho, from_to);
  if (cv::Mat1f heights = renderer.RenderHeights(grid); !heights.empty()) drawing.pixels.elevation = std::move(heights);
  *drawing.record.mutable_bounds() = BoundsOf(cv::boundingRect(colour.mask), grid);
  drawing.record.set_finest_zoom(id.z);
  return drawing;
}

using DrawingSink = std::function<void(const TileId&, Drawing&)>;

// Depth first, so that only one tile per zoom is in memory and the renderer draws neighbours one after another.
std::optional<Drawing> DrawTree(const TileId& id, const std::set<TileId>& split, const Renderer& renderer,
                                const DrawingSink& keep) {
  std::optional<Drawing> drawing;
  if (split.contains(id)) {
    for (const TileId& child_id : id.Children()) {
      if (const auto child = DrawTree(child_id, split, renderer, keep)) Adopt(child_id, *child, drawing);
    }
  } else {
    drawing = DrawFromStrips(id, renderer);
  }
  if (drawing) keep(id, *drawing);
  return drawing;
}

std::optional<Drawing> DrawBlockInto(const TileId& block, std::vector<PlacedStrip> strips, const DrawingSink& keep) {
  std::set<TileId> split;
  for (const PlacedStrip& placed : strips) {
    for (const TileId& finest : FinestTilesTouched(placed)) {
      for (int zoom = kBlockZoom; zoom < finest.z; ++zoom) split.insert(finest.AncestorAt(zoom));
    }
  }
  return DrawTree(block, split, Renderer(std::move(strips), WebMercator()), keep);
}

}  // namespace

std::set<TileId> BlocksTouched(const std::vector<PlacedStrip>& strips) {
  std::set<TileId> blocks;
  for (const PlacedStrip& placed : strips) {
    for (const TileId& finest : FinestTilesTouched(placed)) blocks.insert(finest.AncestorAt(kBlockZoom));
  }
  return blocks;
}

EncodedTiles DrawBlock(const TileId& block, std::vector<PlacedStrip> strips) {
  EncodedTiles output;
  DrawBlockInto(block, std::move(strips), [&](const TileId& id, Drawing& drawing) { Store(id, drawing, output); });
  return output;
}

std::optional<tile::TilePixels> DrawBlockPixels(const TileId& block, std::vector<PlacedStrip> strips,
                                                const PixelSink& keep) {
  const auto top =
      DrawBlockInto(block, std::move(strips), [&](const TileId& id, Drawing& drawing) { keep(id, drawing.pixels); });
  return top ? std::optional(top->pixels) : std::nullopt;
}

EncodedTiles DrawOverview(const v1::OverviewTask& task, const PartReader& read) {
  std::optional<Drawing> parent;
  for (const v1::StoredTile& child : task.children()) {
    Adopt(tile::FromMessage(child.address()),
          {{tile::DecodePng(read(child.ortho())), tile::DecodeHeights(read(child.elevation()))}, child}, parent);
  }
  EncodedTiles output;
  if (parent) Store(tile::FromMessage(task.tile()), *parent, output);
  return output;
}

}  // namespace roadweave::reconstruction
