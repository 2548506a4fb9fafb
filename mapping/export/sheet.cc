#include "mapping/export/sheet.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>

#include <fmt/core.h>
#include <opencv2/core.hpp>
#include <tbb/parallel_for.h>

#include "mapping/export/cog.h"
#include "mapping/export/tile_coding.h"

namespace roadweave::reconstruction {
namespace {

// At 2 mm a tile is a metre and a sheet 16 m, which fits in memory even if all of it was seen.
constexpr int kColourTile = 512;
constexpr int kHeightTile = kColourTile / 2;
constexpr int kSheetLevels = 5;
constexpr int kTilesAcross = 1 << (kSheetLevels - 1);

// Both are empty where nothing was seen.
struct TilePair {
  cv::Mat colour;
  cv::Mat heights_m;
};

// Black becomes the darkest grey, which leaves 0 to mean unseen in every band.
cv::Mat ToColourTile(const ColourRaster& raster) {
  cv::Mat seen = raster.mask & 1;
  if (raster.pixels.channels() == 1) return cv::max(raster.pixels, seen);
  std::array<cv::Mat, 3> bands;
  cv::split(raster.pixels, bands.data());
  cv::Mat tile;
  cv::merge(std::vector<cv::Mat>{cv::max(bands[2], seen), cv::max(bands[1], seen), cv::max(bands[0], seen)}, tile);
  return tile;
}

// Draws a sheet as a quadtree, depth first: each overview tile is made from its four children while they are still in
// the processor's cache, and neighbours, which need the same blocks, follow one another.
class SheetPainter {
 public:
  SheetPainter(const SheetId& id, const Renderer& renderer, const SheetOptions& options)
      : id_(id),
        renderer_(renderer),
        options_(options),
        ortho_(SheetGrid(kColourTile), options.crs.projection.epsg, CV_8UC(renderer.channels()), kSheetLevels),
        elevation_(SheetGrid(kHeightTile), options.crs.projection.epsg, CV_32F, kSheetLevels) {}

  std::optional<Sheet> Write() {
    if (Paint(kSheetLevels - 1, 0, 0).colour.empty()) return std::nullopt;
    Sheet sheet{.ortho = Save(ortho_, "ortho"), .elevation = Save(elevation_, "elevation")};
    for (const Yield& yield : yields_) {
      sheet.points.insert(sheet.points.end(), yield.points.begin(), yield.points.end());
      sheet.area_m2 += yield.seen_cells * id_.cell_m * id_.cell_m;
    }
    return sheet;
  }

 private:
  struct Yield {
    std::vector<SurfacePoint> points;
    int seen_cells = 0;
  };

  Grid SheetGrid(int tile_side) const {
    return options_.crs.InUnits(GridOf(id_.square, SheetSideM(id_.cell_m), kTilesAcross * tile_side));
  }

  TilePair Paint(int level, int column, int row) {
    TilePair tiles = level == 0 ? Render(column, row) : Merge(level, column, row);
    if (tiles.colour.empty() || !options_.rasters) return tiles;
    ortho_.SetTile(level, column, row, tiles.colour);
    elevation_.SetTile(level, column, row, tiles.heights_m);
    return tiles;
  }

  TilePair Merge(int level, int column, int row) {
    std::array<TilePair, 4> children;
    tbb::parallel_for(0, 4, [&](int i) { children[i] = Paint(level - 1, 2 * column + i % 2, 2 * row + i / 2); });
    TilePair tiles;
    for (int i = 0; i < 4; ++i) {
      if (children[i].colour.empty()) continue;
      if (tiles.colour.empty()) tiles = {UnseenTile(kColourTile, ortho_.type()), UnseenTile(kHeightTile, CV_32F)};
      const auto quarter = [i](const cv::Mat& tile) {
        const int side = tile.rows / 2;
        return tile(cv::Rect(side * (i % 2), side * (i / 2), side, side));
      };
      Halve(children[i].colour, quarter(tiles.colour));
      Halve(children[i].heights_m, quarter(tiles.heights_m));
    }
    return tiles;
  }

  TilePair Render(int column, int row) {
    const Square square{id_.square.column * kTilesAcross + column, id_.square.row * kTilesAcross + row};
    const double side_m = kColourTile * id_.cell_m;
    const ColourRaster colour = renderer_.RenderColour(GridOf(square, side_m, kColourTile));
    if (colour.pixels.empty()) return {};
    TilePair tiles{ToColourTile(colour), renderer_.RenderHeights(GridOf(square, side_m, kHeightTile))};
    if (tiles.heights_m.empty()) tiles.heights_m = UnseenTile(kHeightTile, CV_32F);
    cv::patchNaNs(tiles.heights_m, kNoHeight);
    yields_[row * kTilesAcross + column] = {PointsOf(tiles, square), cv::countNonZero(colour.mask)};
    return tiles;
  }

  // Points lie on one lattice over the whole map, whatever its spacing leaves over in a tile.
  std::vector<SurfacePoint> PointsOf(const TilePair& tiles, Square square) const {
    if (!options_.point_spacing_m) return {};
    const Grid grid = GridOf(square, kColourTile * id_.cell_m, kHeightTile);
    const int step = std::max(1, cvRound(*options_.point_spacing_m / grid.cell));
    const auto first = [step](std::int64_t tile) {
      return static_cast<int>((-tile * kHeightTile % step + step) % step);
    };
    const int last_band = tiles.colour.channels() - 1;
    std::vector<SurfacePoint> points;
    for (int row = first(square.row); row < kHeightTile; row += step) {
      for (int column = first(square.column); column < kHeightTile; column += step) {
        const float height_m = tiles.heights_m.at<float>(row, column);
        const std::uint8_t* colour = tiles.colour.ptr(2 * row, 2 * column);
        if (height_m == kNoHeight || colour[0] == kNoColour) continue;
        points.push_back({options_.crs.InUnits(grid.CentreOf(column, row)),
                          height_m,
                          {colour[0], colour[last_band / 2], colour[last_band]}});
      }
    }
    return points;
  }

  VrtSource Save(const Cog& cog, std::string_view layer) const {
    const Grid grid = SheetGrid(cog.tile_side());
    const std::string file = fmt::format("{}/{:g}mm_E{:.0f}_N{:.0f}.tif", layer,
                                         1000 * grid.cell / options_.crs.units_per_m, grid.west, grid.north);
    if (options_.rasters) cog.Write(options_.folder / file);
    return {.file = file, .grid = grid, .type = cog.type(), .tile_side = cog.tile_side()};
  }

  const SheetId& id_;
  const Renderer& renderer_;
  const SheetOptions& options_;
  Cog ortho_;
  Cog elevation_;
  std::array<Yield, kTilesAcross * kTilesAcross> yields_;
};

}  // namespace

double SheetSideM(double cell_m) { return kTilesAcross * kColourTile * cell_m; }

std::optional<Sheet> WriteSheet(const SheetId& id, const Renderer& renderer, const SheetOptions& options) {
  return SheetPainter(id, renderer, options).Write();
}

bool IsSheetName(std::string_view file_name) {
  int length = 0;
  std::sscanf(std::string(file_name).c_str(), "%*[0-9.]mm_E%*[-0-9]_N%*[-0-9].tif%n", &length);
  return length > 0 && length == std::ssize(file_name);
}

}  // namespace roadweave::reconstruction
