#include "mapping/tiling/overlay_drawing.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "common/base/sha256.h"
#include "mapping/strip/block.h"
#include "mapping/tiling/outline.h"
#include "mapping/tiling/tiling.h"

namespace roadweave::tile {
namespace {

using reconstruction::PlacedStrip;

// An overlay is drawn at this zoom and then halved, so that its mask has every pixel with more than a sliver of road.
constexpr int kSampledZoom = kBlockZoom + 2;

// Those of a segment's strips that have one Detail.
class DetailPainter {
 public:
  DetailPainter(std::vector<PlacedStrip> strips, Detail detail)
      : detail_(detail), painter_(Only(strips, detail), kSampledZoom) {
    for (const PlacedStrip& placed : Only(std::move(strips), detail))
      finest_zoom_ = std::max(finest_zoom_, FinestZoomOf(placed));
  }

  // Returns the finest zoom of what it painted, or 0.
  int PaintOver(const TileId& block, OverlayPixels& overlay) const {
    const std::optional<TilePixels> pixels = painter_.Paint(block);
    if (!pixels) return 0;
    const cv::Mat1b seen = SeenIn(pixels->ortho) & SeenIn(pixels->elevation);
    pixels->ortho.copyTo(overlay.layers.ortho, seen);
    pixels->elevation.copyTo(overlay.layers.elevation, seen);
    overlay.details.setTo(static_cast<int>(detail_), seen);
    return finest_zoom_;
  }

 private:
  static std::vector<PlacedStrip> Only(std::vector<PlacedStrip> strips, Detail detail) {
    std::erase_if(strips, [&](const PlacedStrip& placed) { return placed.IsFine() != (detail == kFine); });
    return strips;
  }

  Detail detail_;
  BlockPainter painter_;
  int finest_zoom_ = 0;
};

bool HasLeanBlocks(const PlacedStrip& placed) { return std::ranges::any_of(placed.strip->blocks(), IsLean); }

// A thinned pass is kept to take little room, and fewer distinct values take less.
void Coarsen(TilePixels& pixels) {
  constexpr int kGreyStep = 4;
  constexpr float kHeightStepM = 1.0F / (1 << 10);
  for (cv::Vec4b& pixel : std::span(pixels.ortho[0], pixels.ortho.total())) {
    for (uchar& level : std::span(pixel.val, 3))
      level = cv::saturate_cast<uchar>((level + kGreyStep / 2) / kGreyStep * kGreyStep);
  }
  for (float& height_m : std::span(pixels.elevation[0], pixels.elevation.total()))
    height_m = std::rint(height_m / kHeightStepM) * kHeightStepM;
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

// Notes in a record that its overlay is drawn from another.
void Include(const v1::StoredTile& source, v1::StoredTile& record) {
  const v1::Bounds& added = source.bounds();
  if (!record.has_bounds()) *record.mutable_bounds() = added;
  v1::Bounds& bounds = *record.mutable_bounds();
  bounds.set_west(std::min(bounds.west(), added.west()));
  bounds.set_south(std::min(bounds.south(), added.south()));
  bounds.set_east(std::max(bounds.east(), added.east()));
  bounds.set_north(std::max(bounds.north(), added.north()));
  record.set_finest_zoom(std::max(record.finest_zoom(), source.finest_zoom()));
  // So the versions of tile 0/0/0 are those of the whole map.
  *record.mutable_version() += source.version();
}

void HalveInto(const OverlayPixels& child, const TileId& child_id, OverlayPixels& parent) {
  DrawIntoParent(child.layers, child_id, parent.layers);
  cv::Mat1b quarter = parent.details(QuarterOf(child_id));
  for (int row = 0; row < quarter.rows; ++row) {
    const uchar* upper = child.details[2 * row];
    const uchar* lower = child.details[2 * row + 1];
    for (int column = 0; column < quarter.cols; ++column, upper += 2, lower += 2)
      quarter(row, column) = std::max({upper[0], upper[1], lower[0], lower[1]});
  }
}

}  // namespace

EncodedOverlays DrawSegment(const std::vector<PlacedStrip>& strips, std::string_view blob) {
  EncodedOverlays output;
  const std::string outline = OutlineOf(strips, blob).SerializeAsString();
  v1::StoredTile record;
  record.set_version(Sha256(outline));
  *record.mutable_outline()->mutable_extent() = output.Append(outline);

  const DetailPainter coarse(strips, kCoarse);
  const DetailPainter fine(strips, kFine);
  for (const TileId& block : BlocksTouched(strips)) {
    OverlayPixels overlay;
    const int coarse_zoom = coarse.PaintOver(block, overlay);
    record.set_finest_zoom(std::max(coarse_zoom, fine.PaintOver(block, overlay)));
    if (std::ranges::any_of(strips, HasLeanBlocks)) Coarsen(overlay.layers);
    ToMessage(block, *record.mutable_address());
    *record.mutable_bounds() = BoundsOf(cv::boundingRect(overlay.details), GridOf(block));
    output.Add(record, overlay);
  }
  if (output.records.empty()) output.bytes.clear();
  return output;
}

EncodedOverlays DrawOverview(const v1::OverviewTask& task, const PartReader& read) {
  std::map<TileId, std::vector<v1::StoredTile>> sources;
  for (const v1::StoredTile& source : task.children()) sources[FromMessage(source.address())].push_back(source);

  v1::StoredTile record;
  *record.mutable_address() = task.tile();
  OverlayPixels overlay;
  for (auto& [id, overlays] : sources) {
    const Stack stack(std::move(overlays));
    const OverlayPixels stacked = {{stack.Ortho(read), stack.Elevation(read)}, stack.details()};
    if (id == FromMessage(task.tile())) {
      overlay = stacked;
    } else {
      HalveInto(stacked, id, overlay);
    }
    const std::vector<int> shown = stack.CountShown();
    for (std::size_t index = 0; index < shown.size(); ++index) {
      if (shown[index] > 0) Include(stack.overlays()[index], record);
    }
  }
  EncodedOverlays output;
  output.Add(std::move(record), overlay);
  return output;
}

}  // namespace roadweave::tile
