#include "mapping/placing/patch.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

namespace roadweave::reconstruction {
namespace {

// A cubic reads two cells beyond the one it samples, and rounding may add one.
constexpr int kRimCells = 3;

int ReductionFor(double spacing) {
  constexpr double kMaxReduction = 64;
  return static_cast<int>(std::clamp(std::round(spacing), 1.0, kMaxReduction));
}

// Adds the rim, out to whole cells of every layer, so that neighbouring grids average the same cells.
cv::Rect WithRim(cv::Rect cells, int plane_step, int weight_step) {
  const double unit = std::lcm(plane_step, weight_step);
  const auto down = [&](int edge) {
    return static_cast<int>(unit * std::floor((edge - kRimCells * plane_step) / unit));
  };
  const auto up = [&](int edge) { return static_cast<int>(unit * std::ceil((edge + kRimCells * plane_step) / unit)); };
  return {cv::Point(down(cells.x), down(cells.y)), cv::Point(up(cells.br().x), up(cells.br().y))};
}

enum class Unstored { kZero, kNearest };

// Copies `cells` of one layer, whose own cells are `step` wide, from the blocks that hold it.
cv::Mat Gather(const v1::Strip& strip, cv::Rect cells, int step, Unstored unstored,
               const std::function<cv::Mat(const v1::StripBlock&)>& layer_of) {
  const cv::Rect wanted(cells.tl() / step, cells.size() / step);
  const int columns = static_cast<int>(strip.columns()) / step;
  const int left = std::clamp(wanted.x, 0, columns - 1);
  const int right = std::clamp(wanted.br().x, left + 1, columns);
  const auto& blocks = strip.blocks();
  const auto end_of = [step](const v1::StripBlock& block) {
    return static_cast<int>(block.first_row() + block.rows()) / step;
  };

  cv::Mat gathered;
  auto block = std::min(std::ranges::upper_bound(blocks, wanted.y, {}, end_of), blocks.end() - 1);
  for (int row = wanted.y; row < wanted.br().y; ++block) {
    const cv::Mat source = layer_of(*block);
    if (gathered.empty()) gathered = cv::Mat::zeros(wanted.height, right - left, source.type());
    const int first = static_cast<int>(block->first_row()) / step;
    // A gap between blocks is shared between them.
    const int reach = block + 1 == blocks.end() ? wanted.br().y
                                                : (end_of(*block) + static_cast<int>(block[1].first_row()) / step) / 2;
    for (; row < std::min(reach, wanted.br().y); ++row) {
      const int nearest = std::clamp(row - first, 0, source.rows - 1);
      if (nearest != row - first && unstored == Unstored::kZero) continue;
      CV_Assert(source.type() == gathered.type());
      std::copy(source.ptr(nearest) + left * source.elemSize(), source.ptr(nearest) + right * source.elemSize(),
                gathered.ptr(row - wanted.y));
    }
  }
  if (gathered.cols != wanted.width) {
    const int before = std::max(left - wanted.x, 0);
    cv::copyMakeBorder(gathered, gathered, 0, 0, before, wanted.width - gathered.cols - before, cv::BORDER_REPLICATE);
  }
  return gathered;
}

cv::Mat1b GatherWeight(const v1::Strip& strip, cv::Rect cells, BlockCache& cache) {
  return Gather(strip, cells, static_cast<int>(strip.relief_step()), Unstored::kZero,
                [&](const v1::StripBlock& block) { return cache.Weight(strip, block); });
}

cv::Mat Averaged(const cv::Mat& layer, int reduction) {
  if (reduction == 1) return layer;
  cv::Mat averaged;
  cv::resize(layer, averaged, layer.size() / reduction, 0, 0, cv::INTER_AREA);
  return averaged;
}

// Relief means nothing where nothing was seen, yet interpolation reads two cells into it. Those get their neighbours'.
void ExtendRelief(cv::Mat1f& relief_m, cv::Mat1b seen) {
  const cv::Rect whole({}, seen.size());
  for (int ring = 0; ring < 2; ++ring) {
    cv::Mat1b grown;
    cv::dilate(seen, grown, cv::Mat());
    std::vector<cv::Point> rim;
    cv::findNonZero(grown - seen, rim);
    for (const cv::Point cell : rim) {
      const cv::Rect around = cv::Rect(cell.x - 1, cell.y - 1, 3, 3) & whole;
      float sum = 0;
      int count = 0;
      for (int row = around.y; row < around.br().y; ++row) {
        for (int column = around.x; column < around.br().x; ++column) {
          if (!seen(row, column)) continue;
          sum += relief_m(row, column);
          ++count;
        }
      }
      relief_m(cell) = sum / count;
    }
    seen = grown;
  }
}

}  // namespace

Patch ColourPatch(const v1::Strip& strip, cv::Rect cells, double spacing, BlockCache& cache) {
  Patch patch{.plane_step = ReductionFor(spacing), .weight_step = static_cast<int>(strip.relief_step())};
  cells = WithRim(cells, patch.plane_step, patch.weight_step);
  patch.origin = cells.tl();
  patch.weight = GatherWeight(strip, cells, cache);
  // JPEG decodes at a half, a quarter or an eighth of its size for less than the whole.
  constexpr int kMostDecodedStep = 8;
  const int decoded_step = std::gcd(std::gcd(patch.plane_step, kMostDecodedStep),
                                    static_cast<int>(std::gcd(strip.rows_per_station(), strip.columns())));
  const cv::Mat colour = Gather(strip, cells, decoded_step, Unstored::kNearest,
                                [&](const v1::StripBlock& block) { return cache.Colour(strip, block, decoded_step); });
  std::vector<cv::Mat> channels{Averaged(colour, patch.plane_step / decoded_step)};
  if (channels[0].channels() > 1) cv::split(cv::Mat(channels[0]), channels);
  for (const cv::Mat& channel : channels) channel.convertTo(patch.planes.emplace_back(), CV_32F);
  return patch;
}

Patch ReliefPatch(const v1::Strip& strip, cv::Rect cells, double spacing, BlockCache& cache) {
  const int step = static_cast<int>(strip.relief_step());
  const int reduction = ReductionFor(spacing / step);
  Patch patch{.plane_step = step * reduction, .weight_step = step};
  cells = WithRim(cells, patch.plane_step, step);
  patch.origin = cells.tl();
  patch.weight = GatherWeight(strip, cells, cache);
  cv::Mat1f relief_m = Gather(strip, cells, step, Unstored::kZero,
                              [&](const v1::StripBlock& block) { return cache.Relief(strip, block); });
  cv::Mat1b seen = patch.weight > 0;
  if (reduction > 1) {
    cv::Mat1f share;
    seen.convertTo(share, CV_32F, 1.0 / 255);
    relief_m = Averaged(relief_m.mul(share), reduction);
    share = Averaged(share, reduction);
    relief_m /= cv::Mat(cv::max(share, 1e-9));
    seen = share > 0;
  }
  ExtendRelief(relief_m, seen);
  patch.planes = {relief_m};
  return patch;
}

}  // namespace roadweave::reconstruction
