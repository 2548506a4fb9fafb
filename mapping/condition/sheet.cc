#include "mapping/condition/sheet.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <opencv2/imgproc.hpp>

namespace roadweave::condition {
namespace {

// Enough for the sheets of a few threads, each of which spans three blocks of every camera.
constexpr std::size_t kCachedBlocks = 24;
// No camera maps further to the side.
constexpr double kFarthestSideM = 8;
// Lane coordinates fold at the centre of a bend, so they are not used near it.
constexpr double kLeastStretch = 0.3;
// A strip that lies further askew belongs to a manoeuvre, not to the lane.
constexpr double kLeastAlignment = 0.7;

// Some rows of a strip, in grey. They must start and end on cells of relief.
BlockLayers GatherRows(const v1::Strip& strip, cv::Range rows, reconstruction::BlockCache& cache) {
  const int step = static_cast<int>(strip.relief_step());
  const cv::Size size(static_cast<int>(strip.columns()), rows.size());
  BlockLayers gathered{.colour = cv::Mat1b::zeros(size),
                       .relief_m = cv::Mat1f::zeros(size / step),
                       .weight = cv::Mat1b::zeros(size / step),
                       .confidence = cv::Mat1b::zeros(size / step)};
  for (const v1::StripBlock& block : strip.blocks()) {
    const int first = static_cast<int>(block.first_row());
    const cv::Range shared = rows & cv::Range(first, first + static_cast<int>(block.rows()));
    if (shared.empty()) continue;
    const BlockLayers layers = cache.Get(strip, block);
    const auto copy = [&](const cv::Mat& from, const cv::Mat& to, int cells) {
      const cv::Mat source = from.rowRange((shared.start - first) / cells, (shared.end - first) / cells);
      const cv::Mat target = to.rowRange((shared.start - rows.start) / cells, (shared.end - rows.start) / cells);
      source.channels() == 3 ? cv::cvtColor(source, target, cv::COLOR_BGR2GRAY) : source.copyTo(target);
    };
    copy(layers.colour, gathered.colour, 1);
    copy(layers.relief_m, gathered.relief_m, step);
    copy(layers.weight, gathered.weight, step);
    copy(layers.confidence, gathered.confidence, step);
  }
  return gathered;
}

// The part of one strip that lies under a sheet.
class StripSampler {
 public:
  StripSampler(const v1::Strip& strip, const cv::Mat1f& column, const cv::Mat1f& row, reconstruction::BlockCache& cache)
      : step_(static_cast<int>(strip.relief_step())) {
    constexpr int kRimCells = 4;
    double first = 0;
    double last = 0;
    cv::minMaxLoc(row, &first, &last, nullptr, nullptr, row >= 0);
    const cv::Range rows(step_ * (cvFloor(first / step_) - kRimCells), step_ * (cvCeil(last / step_) + kRimCells));
    layers_ = GatherRows(strip, rows, cache);
    cv::merge(std::vector<cv::Mat>{column, row - rows.start}, cells_);
  }

  // Each of the sheet's cells takes the mean of `span` of the strip's each way. The weight is 0 unless all were seen.
  BlockLayers Relief(int span) const {
    const cv::Mat map = cells_ / step_ - cv::Scalar::all(0.5);
    BlockLayers sampled;
    cv::Mat1f mean_m;
    cv::blur(layers_.relief_m, mean_m, {span, span});
    cv::remap(mean_m, sampled.relief_m, map, {}, cv::INTER_LINEAR);
    cv::Mat1b least;
    cv::erode(layers_.weight, least, cv::Mat1b::ones(span + 2, span + 2), {-1, -1}, 1, cv::BORDER_CONSTANT, 0);
    cv::remap(least, sampled.weight, map, {}, cv::INTER_NEAREST);
    cv::remap(layers_.confidence, sampled.confidence, map, {}, cv::INTER_NEAREST);
    return sampled;
  }

  // Draws the picture into those of the sheet's cells that the mask marks.
  void Draw(const cv::Mat1b& mask, const cv::Mat1b& grey) const {
    const int factor = grey.cols / mask.cols;
    // Enlarging the map needs a cell beyond those that are drawn.
    const cv::Rect box = (cv::boundingRect(mask) - cv::Point(1, 1) + cv::Size(2, 2)) & cv::Rect({}, mask.size());
    const cv::Rect fine(box.tl() * factor, box.size() * factor);
    cv::Mat map;
    cv::resize(cells_(box) - cv::Scalar::all(0.5), map, fine.size(), 0, 0, cv::INTER_LINEAR);
    cv::Mat1b fine_mask;
    cv::resize(mask(box), fine_mask, fine.size(), 0, 0, cv::INTER_NEAREST);
    cv::Mat1b drawn;
    cv::remap(layers_.colour, drawn, map, {}, cv::INTER_LINEAR, cv::BORDER_REPLICATE);
    drawn.copyTo(grey(fine), fine_mask);
  }

 private:
  int step_;
  BlockLayers layers_;
  // Column and row in `layers_`, from their outer corner.
  cv::Mat cells_;
};

}  // namespace

Sheet::Sheet(const LaneGrid& lane_grid, int grey_cells_per_cell)
    : grid(lane_grid),
      heights_m(grid.size, NAN),
      seen(grid.size, 0),
      measured(grid.size, 0),
      weight(grid.size, 0),
      grey(grid.size * grey_cells_per_cell, 0) {}

StripJoiner::StripJoiner(const Lane& lane, std::span<const reconstruction::PlacedStrip* const> strips)
    : lane_(lane), base_m_(strips[0]->sections[0].left_height_m), cache_(kCachedBlocks) {
  for (const reconstruction::PlacedStrip* placed : strips) {
    Ribbon& ribbon = ribbons_.emplace_back(Ribbon{.placed = placed});
    for (const reconstruction::Section& section : placed->sections) {
      const Eigen::Vector2d left = lane.plane().Forward(section.left);
      const Eigen::Vector2d right = lane.plane().Forward(section.right);
      const LanePoint middle = lane.PointOf(lane.plane().Reverse((left + right) / 2));
      ribbon.crossings.push_back({middle, lane.FrameAt(middle.along_m), left, right - left});
    }
  }
}

LaneGrid StripJoiner::GridOf(double cell_m) const {
  double left_m = -kFarthestSideM;
  double right_m = kFarthestSideM;
  for (const Ribbon& ribbon : ribbons_) {
    for (const Crossing& crossing : ribbon.crossings) {
      left_m = std::max(left_m, std::min(crossing.middle.left_m + crossing.across.norm() / 2, kFarthestSideM));
      right_m = std::min(right_m, std::max(crossing.middle.left_m - crossing.across.norm() / 2, -kFarthestSideM));
    }
  }
  // Whole numbers of these cells can be halved and quartered.
  const auto cells = [cell_m](double length_m) { return 4 * std::max(cvCeil(length_m / cell_m / 4), 1); };
  return {.left_edge_m = left_m, .cell_m = cell_m, .size = {cells(left_m - right_m), cells(lane_.length_m())}};
}

cv::Mat4f StripJoiner::Chart(const Ribbon& ribbon, const LaneGrid& grid) const {
  const v1::Strip& strip = *ribbon.placed->strip;
  // Where a station crosses the line that runs `left_m` beside the axis: the sheet's row, and the chart's values there.
  const auto cross = [&](std::size_t station, double left_m) {
    const Crossing& crossing = ribbon.crossings[station];
    const reconstruction::Section& section = ribbon.placed->sections[station];
    const Eigen::Vector2d normal = LeftOf(crossing.across).normalized();
    const Eigen::Vector2d beside = crossing.frame.PointAt(left_m) - crossing.left_end;
    const double alignment = normal.dot(crossing.frame.ahead);
    const double ahead_m = -normal.dot(beside) / alignment;
    const double share = (beside + ahead_m * crossing.frame.ahead).dot(crossing.across) / crossing.across.squaredNorm();
    const double stretch = crossing.frame.StretchAt(left_m);
    const double row = (crossing.middle.along_m + ahead_m / stretch - grid.start_m) / grid.cell_m - 0.5;
    return std::pair(
        std::abs(alignment) < kLeastAlignment || stretch < kLeastStretch ? NAN : row,
        cv::Vec4f(share * strip.columns(), station * strip.rows_per_station(),
                  std::lerp(section.left_height_m, section.right_height_m, share) - base_m_, section.relief_scale));
  };

  cv::Mat4f chart(grid.size, {-1, -1, 0, 0});
  const double middle_m = grid.start_m + grid.size.height * grid.cell_m / 2;
  for (std::size_t station = 0; station + 1 < ribbon.crossings.size(); ++station) {
    const Crossing& crossing = ribbon.crossings[station];
    if (std::abs(crossing.middle.along_m - middle_m) > middle_m - grid.start_m + crossing.across.norm()) continue;
    for (int column = 0; column < grid.size.width; ++column) {
      const double left_m = grid.PointOf({1.0 * column, 0}).left_m;
      const auto [from_row, from] = cross(station, left_m);
      const auto [to_row, to] = cross(station + 1, left_m);
      if (!std::isfinite(from_row + to_row)) continue;
      const int end = cvCeil(std::min<double>(std::max(from_row, to_row), grid.size.height));
      for (int row = cvCeil(std::max(std::min(from_row, to_row), 0.0)); row < end; ++row) {
        chart(row, column) = from + (to - from) * ((row - from_row) / (to_row - from_row));
      }
    }
  }
  return chart;
}

Sheet StripJoiner::Join(const LaneGrid& grid, int grey_cells_per_cell) const {
  Sheet sheet(grid, grey_cells_per_cell);
  cv::Mat1f sum_m(grid.size, 0);
  cv::Mat1f weights(grid.size, 0);
  for (const Ribbon& ribbon : ribbons_) {
    std::array<cv::Mat, 4> chart;
    cv::split(Chart(ribbon, grid), chart.data());
    const auto& [column, row, ribbon_m, relief_scale] = chart;
    // The picture's map is interpolated between cells, so their neighbours must be on the strip too.
    cv::Mat1b on_strip;
    cv::erode(row >= 0, on_strip, cv::Mat());
    if (cv::countNonZero(on_strip) == 0) continue;

    const v1::Strip& strip = *ribbon.placed->strip;
    const StripSampler sampler(strip, column, row, cache_);
    const BlockLayers layers = sampler.Relief(cvRound(grid.cell_m / (strip.cell_m() * strip.relief_step())) | 1);
    const cv::Mat1b weight = layers.weight & on_strip;
    cv::Mat1f share;
    weight.convertTo(share, CV_32F);
    sum_m += share.mul(ribbon_m + relief_scale.mul(layers.relief_m));
    weights += share;

    const cv::Mat1b is_best = weight > sheet.weight;
    if (cv::countNonZero(is_best) == 0) continue;
    weight.copyTo(sheet.weight, is_best);
    cv::Mat(layers.confidence > 0).copyTo(sheet.measured, is_best);
    sampler.Draw(is_best, sheet.grey);
  }
  sheet.seen = sheet.weight > 0;
  cv::Mat(sum_m / weights).copyTo(sheet.heights_m, sheet.seen);
  return sheet;
}

}  // namespace roadweave::condition
