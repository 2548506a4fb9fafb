#include "mapping/surface/forward/strip_coding.h"

#include <algorithm>
#include <cmath>

#include <opencv2/core.hpp>

#include "common/geometry/transform.h"
#include "mapping/strip/block.h"

namespace roadweave::reconstruction::forward {
namespace {

constexpr int kReliefStep = 4;
constexpr int kWeightsPerTile = kTileCells / kReliefStep;
constexpr int kTileRowsPerBlock = 16;
// A cell that is covered less lies on the very edge of what was seen.
constexpr float kMinCover = 0.1F;
// The weight fades over these distances, so that no seam shows against another strip.
constexpr double kEndFadeM = 2;
constexpr double kSideFadeM = 0.5;
// The inside of a bend is left out where the ribbon has shrunk to this share, well before it folds.
constexpr double kMinStretch = 0.25;

struct RowSpan {
  int first = 0;
  int end = 0;
};

RowSpan PaintedRows(const Canvas& canvas) {
  RowSpan span{canvas.tile_rows(), 0};
  for (int row = 0; row < canvas.tile_rows(); ++row) {
    for (int column = 0; column < kTilesAcross; ++column) {
      if (canvas.tile(row, column)) span = {std::min(span.first, row), row + 1};
    }
  }
  return span;
}

// Continues the painted cells of each row into the others, so that JPEG and resampling meet no false edge.
void FillUnseen(const cv::Mat1b& seen, cv::Mat1b& channel) {
  for (int row = 0; row < seen.rows; ++row) {
    const int first = static_cast<int>(std::find(seen[row], seen[row] + seen.cols, 255) - seen[row]);
    if (first == seen.cols) continue;
    std::fill_n(channel[row], first, channel(row, first));
    for (int column = first + 1; column < seen.cols; ++column) {
      if (seen(row, column)) continue;
      const bool before_seen = column + 1 < seen.cols && seen(row, column + 1);
      channel(row, column) = channel(row, before_seen ? column + 1 : column - 1);
    }
  }
}

cv::Mat BlockColour(const Canvas& canvas, RowSpan rows) {
  const cv::Size size(kColumns, (rows.end - rows.first) * kTileCells);
  cv::Mat1b seen(size, 0);
  std::vector<cv::Mat1b> channels(canvas.channels());
  for (cv::Mat1b& channel : channels) channel = cv::Mat1b(size, 128);
  for (int row = rows.first; row < rows.end; ++row) {
    for (int column = 0; column < kTilesAcross; ++column) {
      const std::optional<Canvas::Tile>& tile = canvas.tile(row, column);
      if (!tile) continue;
      const cv::Rect area(column * kTileCells, (row - rows.first) * kTileCells, kTileCells, kTileCells);
      Canvas::Layer layer = tile->cover;
      const cv::Mat1f values(kTileCells, kTileCells, layer.data());
      cv::compare(values, kMinCover, seen(area), cv::CMP_GE);
      for (int channel = 0; channel < canvas.channels(); ++channel) {
        layer = tile->colour[channel] / tile->cover.max(kMinCover);
        values.convertTo(channels[channel](area), CV_8U);
      }
    }
  }
  for (cv::Mat1b& channel : channels) FillUnseen(seen, channel);
  cv::Mat colour;
  cv::merge(channels, colour);
  return colour;
}

// From 0 to 1, for one of a tile's squares. A cell's length in pixels falls with the square of the range; the weight
// falls much faster, so that another strip's nearer view wins outright.
double ViewQuality(const Canvas::Tile& tile, int y, int x, double best_range_m) {
  const auto square = [&](const Canvas::Layer& layer) {
    return layer.block<kReliefStep, kReliefStep>(y * kReliefStep, x * kReliefStep);
  };
  const double cover = square(tile.cover).minCoeff();
  if (cover < kMinCover) return 0;
  const double nearness = std::min(best_range_m * square(tile.cover).sum() / square(tile.range_m).sum(), 1.0);
  return cover * std::pow(nearness, 6);
}

cv::Mat1b BlockWeight(const Canvas& canvas, const Ribbon& ribbon, RowSpan rows, RowSpan strip, double best_range_m) {
  cv::Mat1b weight((rows.end - rows.first) * kWeightsPerTile, kColumns / kReliefStep, uchar{0});
  for (int y = 0; y < weight.rows; ++y) {
    const int row = rows.first + y / kWeightsPerTile;
    const double along = rows.first + (y + 0.5) / kWeightsPerTile;
    const double end_fade = std::min(std::min(along - strip.first, strip.end - along) * kTileM / kEndFadeM, 1.0);
    const double shrink_per_m = 1 - ribbon.Stretch(row, 1);
    for (int x = 0; x < weight.cols; ++x) {
      const std::optional<Canvas::Tile>& tile = canvas.tile(row, x / kWeightsPerTile);
      const double left_m = kHalfWidthM - (x + 0.5) * kReliefStep * kCellM;
      if (!tile || 1 - shrink_per_m * left_m < kMinStretch) continue;
      const double side_fade = std::min((kHalfWidthM - std::abs(left_m)) / kSideFadeM, 1.0);
      const double quality = ViewQuality(*tile, y % kWeightsPerTile, x % kWeightsPerTile, best_range_m);
      weight(y, x) = cv::saturate_cast<uchar>(std::ceil(255 * end_fade * side_fade * quality));
    }
  }
  return weight;
}

}  // namespace

std::optional<v1::Strip> EncodeStrip(const Canvas& canvas, const Ribbon& ribbon, const Run& run, double best_range_m) {
  const RowSpan painted = PaintedRows(canvas);
  v1::Strip strip;
  strip.set_cell_m(kCellM);
  strip.set_columns(kColumns);
  strip.set_rows_per_station(kTileCells);
  strip.set_relief_step(kReliefStep);
  for (int index = painted.first; index <= painted.end; ++index) {
    const CrossSection& section = ribbon.sections[index];
    const Viewpoint& viewpoint = run[section.viewpoint];
    v1::Station& station = *strip.add_stations();
    station.set_time(viewpoint.time);
    if (viewpoint.brightness) station.set_brightness(*viewpoint.brightness);
    *station.mutable_chain_from_camera() = ToProto(viewpoint.chain_from_camera);
    *station.mutable_camera_from_station() =
        ToProto(viewpoint.chain_from_camera.inverse() * section.chain_from_station);
  }
  for (int first = painted.first; first < painted.end; first += kTileRowsPerBlock) {
    const RowSpan rows{first, std::min(first + kTileRowsPerBlock, painted.end)};
    const cv::Mat1b weight = BlockWeight(canvas, ribbon, rows, painted, best_range_m);
    if (cv::countNonZero(weight) == 0) continue;
    *strip.add_blocks() = EncodeBlock({.colour = BlockColour(canvas, rows),
                                       .relief_m = cv::Mat1f::zeros(weight.size()),
                                       .weight = weight,
                                       .confidence = cv::Mat1b::zeros(weight.size())},
                                      (first - painted.first) * kTileCells);
  }
  return strip.blocks().empty() ? std::nullopt : std::optional(std::move(strip));
}

}  // namespace roadweave::reconstruction::forward
