#include "mapping/condition/cracks.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <span>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"
#include "mapping/condition/centre_lines.h"

namespace roadweave::condition {
namespace {

constexpr int CrackCells(double length_m) { return static_cast<int>(length_m / kCrackCellM); }

// Light stones and paint say nothing of cracks, so brightness is capped a little above the road's.
constexpr double kBrightestShare = 1.1;
// The road's level is a mean over a few stones. A dark band wider than the second is a stain or a repair.
constexpr int kRoadMeanCells = CrackCells(0.018) | 1;
constexpr int kWidestCells = CrackCells(0.078) | 1;
// A cell is dark if it is this many deviations of the road's texture below the road.
constexpr double kDarkDeviations = 2;
// Without a floor, any stain would stand out on very even asphalt.
constexpr double kLeastDeviation = 0.045;
// The gaps between stones are dark too, but seldom join up so far, or add up to so much. The evidence is the area
// times the deviations by which it passes the threshold.
constexpr int kShortestCells = CrackCells(0.05);
constexpr double kLeastEvidenceM2 = 500e-6;
// Grit lies in a crack and breaks it up.
constexpr int kGritCells = CrackCells(0.0125) | 1;
// No crack runs this far within a few millimetres of a straight line.
constexpr int kSeamCells = CrackCells(0.3);
constexpr double kStraightnessCells = 3;
// An open crack returns about a third of the road's light. One that looks paler is narrower than the blur.
constexpr double kOpenCrackDarkness = 0.65;
constexpr int kVertexCells = CrackCells(0.025);

// Every so many seen cells, which is plenty for a median.
template <typename Cell>
std::vector<Cell> SampleOf(const cv::Mat_<Cell>& layer, const cv::Mat1b& seen) {
  const int stride = std::max(1, static_cast<int>(std::sqrt(layer.total() / 1e4)));
  std::vector<Cell> sample;
  for (int row = 0; row < layer.rows; row += stride) {
    for (int column = 0; column < layer.cols; column += stride) {
      if (seen(row, column)) sample.push_back(layer(row, column));
    }
  }
  return sample;
}

// The cap on each cell. It follows the road's level where broad sun or shade takes that far from the usual.
cv::Mat1b BrightestOf(const cv::Mat1b& grey, double road_level) {
  constexpr int kBlockCells = CrackCells(0.05);
  constexpr int kAroundBlocks = 5;
  constexpr double kOtherLightShare = 1.5;
  cv::Mat1b level;
  cv::resize(grey, level, grey.size() / kBlockCells + cv::Size(1, 1), 0, 0, cv::INTER_AREA);
  cv::medianBlur(level, level, kAroundBlocks);
  cv::dilate(level, level, cv::Mat());
  level.setTo(road_level, (level < kOtherLightShare * road_level) & (level > road_level / kOtherLightShare));
  cv::resize(cv::Mat1b(kBrightestShare * level), level, grey.size(), 0, 0, cv::INTER_NEAREST);
  return level;
}

// The share of the light that each cell lacks, against the darker of its two sides.
cv::Mat1f DarknessOf(const cv::Mat1b& grey, const cv::Mat1b& seen, double road_level) {
  cv::Mat1b capped = BrightestOf(grey, road_level);
  grey.copyTo(capped, grey < capped);
  cv::Mat1b road;
  cv::blur(capped, road, {kRoadMeanCells, kRoadMeanCells});
  // Blurring spills light over the dark side of an edge; this takes it back. What is unseen counts as dark.
  cv::bitwise_and(road, seen, road);
  cv::erode(road, road, cv::Mat1b::ones(kRoadMeanCells, kRoadMeanCells));
  cv::morphologyEx(road, road, cv::MORPH_CLOSE, cv::Mat1b::ones(kWidestCells, kWidestCells));
  cv::max(road, 1, road);
  cv::GaussianBlur(capped, capped, {5, 5}, 0);
  cv::Mat1f darkness;
  cv::divide(capped, road, darkness, -1, CV_32F);
  return darkness += 1;
}

struct Texture {
  double darkness = 0;
  double deviation = 0;
};

Texture TextureOf(std::vector<float> darkness) {
  constexpr double kDeviationsPerMedian = 1.48;
  const float usual = Median(darkness);
  for (float& value : darkness) value = std::abs(value - usual);
  return {usual, std::max(kDeviationsPerMedian * Median(std::move(darkness)), kLeastDeviation)};
}

// Takes the cells that touch `seed` off the mask, and lists them.
void TakePatch(cv::Point seed, cv::Mat1b& mask, std::vector<cv::Point>& patch) {
  patch.assign(1, seed);
  mask(seed) = 0;
  for (std::size_t next = 0; next < patch.size(); ++next) {
    const cv::Rect around = cv::Rect(patch[next] - cv::Point(1, 1), cv::Size(3, 3)) & cv::Rect({}, mask.size());
    for (int row = around.y; row < around.br().y; ++row) {
      for (int column = around.x; column < around.br().x; ++column) {
        if (std::exchange(mask(row, column), 0)) patch.emplace_back(column, row);
      }
    }
  }
}

// Calls `visit` with the cells of each connected patch of a mask, which it uses up. Few cells are set, so this is
// several times faster than labelling them all.
void ForEachPatch(cv::Mat1b mask, const auto& visit) {
  std::vector<cv::Point> patch;
  for (int row = 0; row < mask.rows; ++row) {
    const uchar* const cells = mask[row];
    for (const void* found = nullptr; (found = std::memchr(cells, 255, mask.cols)) != nullptr;) {
      TakePatch({static_cast<int>(static_cast<const uchar*>(found) - cells), row}, mask, patch);
      visit(patch);
    }
  }
}

cv::Mat1b LongDarkPatches(const cv::Mat1f& darkness, const cv::Mat1b& seen, const Texture& texture) {
  const double threshold = texture.darkness + kDarkDeviations * texture.deviation;
  cv::Mat1b kept(darkness.size(), 0);
  ForEachPatch((darkness > threshold) & seen, [&](const std::vector<cv::Point>& patch) {
    double excess = 0;
    for (const cv::Point cell : patch) excess += darkness(cell) - threshold;
    if (excess / texture.deviation * kCrackCellM * kCrackCellM < kLeastEvidenceM2) return;
    const cv::Rect box = cv::boundingRect(patch);
    if (std::hypot(box.width, box.height) < kShortestCells) return;
    for (const cv::Point cell : patch) kept(cell) = 255;
  });
  if (cv::countNonZero(kept) > 0) {
    cv::morphologyEx(kept, kept, cv::MORPH_CLOSE,
                     cv::getStructuringElement(cv::MORPH_ELLIPSE, {kGritCells, kGritCells}));
  }
  return kept;
}

CentreLine Thinned(std::span<const cv::Point> path, double width_m) {
  CentreLine line{.width_m = width_m};
  const auto last = static_cast<int>(path.size()) - 1;
  const int edges = std::max(last / kVertexCells, 1);
  for (int edge = 0; edge <= edges; ++edge) line.cells.push_back(path[edge * last / edges]);
  return line;
}

using Cells = std::span<const cv::Point>;

// Of a run along the middle of a dark band that is `band_cells` wide.
bool IsStraight(Cells run, double band_cells) {
  const cv::Size2f box = cv::minAreaRect(std::vector(run.begin(), run.end())).size;
  return std::min(box.width, box.height) <= std::max(kStraightnessCells, band_cells / 2);
}

// Rubs the seams of a patch off the mask, and returns the rest of its paths.
std::vector<Cells> WithoutSeams(const std::vector<std::vector<cv::Point>>& paths, double band_cells, cv::Mat1b& mask) {
  constexpr std::size_t kStrideCells = 4;
  const auto rub_off = [&](Cells run) { cv::line(mask, run.front(), run.back(), 0, cvCeil(2 * band_cells) + 2); };
  std::vector<Cells> rest;
  bool has_seam = false;
  for (const Cells path : paths) {
    std::size_t start = 0;
    for (std::size_t from = 0; from + kSeamCells <= path.size(); from += kStrideCells) {
      if (!IsStraight(path.subspan(from, kSeamCells), band_cells)) continue;
      if (from > start) rest.push_back(path.subspan(start, from - start));
      rub_off(path.subspan(from, kSeamCells));
      start = from + kSeamCells;
      has_seam = true;
    }
    rest.push_back(path.subspan(start));
  }
  if (!has_seam) return rest;

  // Corners and junctions break a seam into shorter pieces, whose ends turn toward its edge.
  const auto end_cells = static_cast<std::size_t>(band_cells);
  std::erase_if(rest, [&](Cells piece) {
    const bool is_seam = piece.size() < 2 * end_cells + kShortestCells ||
                         IsStraight(piece.subspan(end_cells, piece.size() - 2 * end_cells), band_cells);
    if (is_seam && !piece.empty()) rub_off(piece);
    return is_seam;
  });
  return rest;
}

void AddLinesOf(const std::vector<cv::Point>& patch, const cv::Mat1f& darkness, const Texture& texture,
                Cracks& cracks) {
  const std::vector<std::vector<cv::Point>> paths = TraceCentreLines(patch, kShortestCells);
  double length_cells = 0;
  std::vector<float> along_middle;
  for (const std::vector<cv::Point>& path : paths) {
    length_cells += cv::arcLength(Thinned(path, 0).cells, false);
    for (const cv::Point cell : path) along_middle.push_back(darkness(cell));
  }
  if (length_cells < 1) return;
  // Blur spreads a crack's darkness, but keeps its sum.
  double total = 0;
  for (const cv::Point cell : patch) total += darkness(cell) - texture.darkness;
  const double full = std::max(Median(std::move(along_middle)) - texture.darkness, kOpenCrackDarkness);
  for (const Cells path : WithoutSeams(paths, patch.size() / length_cells, cracks.mask)) {
    cracks.lines.push_back(Thinned(path, total / full / length_cells * kCrackCellM));
  }
}

}  // namespace

Cracks FindCracks(const cv::Mat1b& grey, const cv::Mat1b& seen) {
  std::vector<uchar> levels = SampleOf(grey, seen);
  if (levels.empty()) return {.mask = cv::Mat1b::zeros(grey.size())};
  const cv::Mat1f darkness = DarknessOf(grey, seen, Median(std::move(levels)));
  const Texture texture = TextureOf(SampleOf(darkness, seen));
  Cracks cracks{.mask = LongDarkPatches(darkness, seen, texture)};
  ForEachPatch(cracks.mask.clone(),
               [&](const std::vector<cv::Point>& patch) { AddLinesOf(patch, darkness, texture, cracks); });
  return cracks;
}

cv::Mat1b CrackMaskOf(const cv::Mat1b& photograph, double pixel_m) {
  const double scale = pixel_m / kCrackCellM;
  const cv::Size size(std::max(cvRound(photograph.cols * scale), 1), std::max(cvRound(photograph.rows * scale), 1));
  cv::Mat1b grey;
  cv::resize(photograph, grey, size, 0, 0, scale < 1 ? cv::INTER_AREA : cv::INTER_LINEAR);
  cv::Mat1b mask;
  cv::resize(FindCracks(grey, cv::Mat1b(size, 255)).mask, mask, photograph.size(), 0, 0,
             scale < 1 ? cv::INTER_LINEAR : cv::INTER_AREA);
  return mask > (scale < 1 ? 127 : 63);
}

}  // namespace roadweave::condition
