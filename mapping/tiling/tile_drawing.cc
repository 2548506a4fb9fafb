#include "mapping/tiling/tile_drawing.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <type_traits>
#include <utility>

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"
#include "mapping/strip/block.h"
#include "mapping/tiling/outline.h"
#include "mapping/tiling/relief.h"
#include "mapping/tiling/tiling.h"

namespace roadweave::tile {
namespace {

using reconstruction::PlacedStrip;

// What may be spent on one tile's strips, unless a single segment needs more: some 40 ms.
constexpr int kMostSegments = 6;
constexpr std::int64_t kMostCells = 8'000'000;

// Strips by the index of their segment's overlay.
using StripsByOverlay = std::map<int, std::vector<PlacedStrip>>;

// The pixels of its stored tile that a tile covers.
cv::Rect PixelsUnder(const TileId& id) {
  const int levels = id.z - StoredTileFor(id).z;
  const int side = kSidePx >> levels;
  return {id.x % (1 << levels) * side, id.y % (1 << levels) * side, side, side};
}

// With their neighbours, which interpolation reads, and behind which a mask's coarse edge may hide some road.
cv::Rect PixelsAround(const TileId& id) {
  return (PixelsUnder(id) - cv::Point(1, 1) + cv::Size(2, 2)) & cv::Rect(0, 0, kSidePx, kSidePx);
}

std::optional<TileId> TileToDraw(const TileId& id, const Stack& stack) {
  const std::vector<int> shown = stack.CountShown(PixelsAround(id));
  std::optional<int> finest_zoom;
  for (std::size_t index = 0; index < shown.size(); ++index) {
    if (shown[index] > 0)
      finest_zoom = std::max<int>(finest_zoom.value_or(kBlockZoom), stack.overlays()[index].finest_zoom());
  }
  if (!finest_zoom) return std::nullopt;
  return id.AncestorAt(std::min(id.z, *finest_zoom));
}

// Those that show most come first. A drive's segments overlap and are blended, so one that shows brings its neighbours.
std::vector<int> RankSegments(const Stack& stack, const std::vector<int>& shown) {
  const std::vector<v1::StoredTile>& overlays = stack.overlays();
  std::vector<int> worth = shown;
  std::vector<int> ranked;
  for (int index = static_cast<int>(overlays.size()); index-- > 0;) {
    for (std::size_t other = 0; other < overlays.size(); ++other) {
      const std::int64_t apart = std::int64_t{overlays[index].sequence()} - overlays[other].sequence();
      if (std::abs(apart) == 1 && overlays[index].drive_id() == overlays[other].drive_id())
        worth[index] = std::max(worth[index], shown[other]);
    }
    if (worth[index] > 0) ranked.push_back(index);
  }
  std::ranges::stable_sort(ranked, std::greater(), [&](int index) { return std::pair(worth[index], shown[index]); });
  return ranked;
}

v1::Outline ReadOutline(const v1::StoredTile& overlay, const PartReader& read) {
  v1::Outline outline;
  if (!outline.ParseFromString(read(overlay.outline()))) {
    throw BlobDamaged(overlay.outline().key(), "does not read as a segment's outline");
  }
  return outline;
}

v1::StripBlock ReadBlock(const std::string& key, const v1::Outline::Block& stored, const PartReader& read) {
  v1::BlobPart part;
  part.set_key(key);
  part.mutable_extent()->set_offset(stored.offset());
  part.mutable_extent()->set_size(stored.size());
  v1::StripBlock block;
  if (!block.ParseFromString(read(part)) || block.first_row() != stored.first_row() || block.rows() != stored.rows()) {
    throw BlobDamaged(key, "does not read as strips");
  }
  return block;
}

StripsByOverlay ReadStrips(const TileId& id, const Stack& stack, const std::vector<int>& ranked, const PartReader& read,
                           const TileDrawing::LossReporter& report_loss) {
  StripsByOverlay strips;
  int segments = 0;
  std::int64_t cells = 0;
  for (const int index : ranked) {
    const v1::StoredTile& overlay = stack.overlays()[index];
    const StripsUnder under(ReadOutline(overlay, read), GridOf(id));
    if (cells > 0 && cells + under.CountCells() > kMostCells) break;
    cells += under.CountCells();
    try {
      strips[index] =
          under.Read([&](const v1::Outline::Block& block) { return ReadBlock(overlay.strips(), block, read); });
    } catch (const BlobLost& lost) {
      report_loss(lost);
    }
    if (under.CountCells() > 0 && ++segments == kMostSegments) break;
  }
  return strips;
}

// In a blob without checksums, damage shows only when it is decoded.
void DropUndecodable(StripsByOverlay& strips, const Stack& stack, const TileDrawing::LossReporter& report_loss) {
  std::erase_if(strips, [&](const auto& segment) {
    try {
      for (const PlacedStrip& placed : segment.second) {
        for (const v1::StripBlock& block : placed.strip->blocks()) DecodeBlock(*placed.strip, block);
      }
      return false;
    } catch (const InputError&) {
      report_loss(BlobDamaged(stack.overlays()[segment.first].strips(), "holds a block that does not decode"));
      return true;
    }
  });
}

template <typename Layer>
Layer Rendered(const StripsByOverlay& segments, const TileId& id) {
  std::vector<PlacedStrip> strips;
  for (const auto& [index, own] : segments) strips.insert(strips.end(), own.begin(), own.end());
  const reconstruction::Renderer renderer(std::move(strips), WebMercator());
  if constexpr (std::is_same_v<Layer, cv::Mat4b>) {
    return RenderOrtho(renderer, id);
  } else {
    return RenderElevation(renderer, id);
  }
}

template <typename Layer>
Layer Stacked(const Stack& stack, const PartReader& read) {
  if constexpr (std::is_same_v<Layer, cv::Mat4b>) {
    return stack.Ortho(read);
  } else {
    return stack.Elevation(read);
  }
}

// The pixels of a tile at which an overlay shows whose strips were not read.
cv::Mat1b ShownWithoutStrips(const TileId& id, const Stack& stack, const StripsByOverlay& strips) {
  const cv::Mat1i uppermost = stack.uppermost()(PixelsUnder(id));
  cv::Mat1b shown(uppermost.size());
  std::ranges::transform(uppermost, shown.begin(),
                         [&](int index) { return index >= 0 && !strips.contains(index) ? 255 : 0; });
  cv::resize(shown, shown, {kSidePx, kSidePx}, 0, 0, cv::INTER_NEAREST);
  return shown;
}

}  // namespace

TileDrawing::TileDrawing(const TileId& id, std::vector<v1::StoredTile> overlays, PartReader read,
                         LossReporter report_loss)
    : id_(id),
      stack_(std::move(overlays)),
      read_(std::move(read)),
      report_loss_(std::move(report_loss)),
      drawn_(TileToDraw(id, stack_)) {}

template <typename Layer>
Layer TileDrawing::DrawFromStrips() const {
  const TileId& id = drawn_.value();
  const std::vector<int> shown = stack_.CountShown(PixelsAround(id));
  StripsByOverlay strips = ReadStrips(id, stack_, RankSegments(stack_, shown), read_, report_loss_);
  Layer layer;
  try {
    layer = Rendered<Layer>(strips, id);
  } catch (const InputError&) {
    DropUndecodable(strips, stack_, report_loss_);
    layer = Rendered<Layer>(strips, id);
  }

  std::vector<v1::StoredTile> others;
  for (int index = 0; index < std::ssize(shown); ++index) {
    if (shown[index] > 0 && !strips.contains(index)) others.push_back(stack_.overlays()[index]);
  }
  if (others.empty()) return layer;
  Layer enlarged = Enlarge(Stacked<Layer>(Stack(std::move(others)), read_), StoredTileFor(id), id);
  if (layer.empty()) return enlarged;
  if (!enlarged.empty())
    enlarged.copyTo(layer, SeenIn(enlarged) & (~SeenIn(layer) | ShownWithoutStrips(id, stack_, strips)));
  return layer;
}

template <typename Layer>
Layer TileDrawing::Draw() const {
  if (!drawn_) return {};
  return drawn_->z > kBlockZoom ? DrawFromStrips<Layer>() : Stacked<Layer>(stack_, read_);
}

template <typename Layer>
Layer TileDrawing::Fit(const Layer& drawn) const {
  return drawn.empty() || drawn_ == id_ ? drawn : Enlarge(drawn, drawn_.value(), id_);
}

cv::Mat4b TileDrawing::Ortho() const { return Fit(Draw<cv::Mat4b>()); }

cv::Mat1f TileDrawing::Elevation() const { return Fit(Draw<cv::Mat1f>()); }

cv::Mat4b TileDrawing::Relief() const {
  const auto heights_m = Draw<cv::Mat1f>();
  // Shaded before it is enlarged, or the interpolation's facets would show.
  return heights_m.empty() ? cv::Mat4b() : Fit(ShadeRelief(heights_m, drawn_.value().PixelSizeM()));
}

}  // namespace roadweave::tile
