#include "mapping/surface/dense/relief.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "mapping/surface/dense/cells.h"
#include "mapping/surface/dense/smoothing.h"

namespace roadweave::reconstruction {
namespace {

// Views that correlate less than the first tell nothing; from the second on they are believed in full.
constexpr float kNoCorrelation = 0.15F;
constexpr float kFullCorrelation = 0.45F;

// Keeps a cell with a single view, where both sums are 0, from correlating.
constexpr float kMinMisfit = 0.02F;

cv::Mat1f CorrelationOf(const cv::Mat1f& agreement, const cv::Mat1f& misfit) {
  cv::Mat1f correlation(agreement.size());
  Cells(correlation) = Cells(agreement) / (Cells(agreement) + Cells(misfit) + kMinMisfit).max(kMinMisfit);
  return correlation;
}

auto BeliefIn(const cv::Mat1f& correlation, float none, float full) {
  return ((Cells(correlation) - none) / (full - none)).max(0).min(1).square();
}

// The views' correlation over a window of three by three cells, were the relief level at this height.
cv::Mat1f CorrelationAtLevel(const Comparison& comparison, double height_m) {
  Evidence evidence = comparison.At(cv::Mat1f(1, 1, static_cast<float>(height_m)));
  for (cv::Mat1f* sum : {&evidence.agreement, &evidence.misfit, &evidence.steepness}) cv::blur(*sum, *sum, {3, 3});
  cv::Mat1f correlation = CorrelationOf(evidence.agreement, evidence.misfit);
  // An edge that runs along the road is alike in all views, and some false height puts any cell near it on it. So views
  // count in full only if their grain is this steep along the road, per sample squared. That of stones is steeper.
  constexpr double kFullSteepness = 0.3;
  const auto full = static_cast<float>(4 * kFullSteepness / std::pow(comparison.sample_m(), 2));
  Cells(correlation) *= (Cells(evidence.steepness) / full).min(1);
  return correlation;
}

// Boxes that hold the marked cells and some of their surroundings. Dear work is done only there.
std::vector<cv::Rect> BoxesAround(const cv::Mat1b& marked) {
  // The samples of this many cells fill a vector.
  constexpr int kTile = kRowAlignment / 2;
  cv::Mat1b tiles;
  cv::copyMakeBorder(marked, tiles, 0, kTile - 1, 0, kTile - 1, cv::BORDER_CONSTANT);
  cv::dilate(tiles, tiles, cv::Mat1b::ones(kTile + 1, kTile + 1));
  const cv::Size count(tiles.cols / kTile, tiles.rows / kTile);
  cv::resize(tiles(cv::Rect({}, count * kTile)), tiles, count, 0, 0, cv::INTER_AREA);
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(tiles, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  std::vector<cv::Rect> boxes;
  for (const std::vector<cv::Point>& outline : outlines) {
    const cv::Rect box = cv::boundingRect(outline);
    boxes.push_back(cv::Rect(box.tl() * kTile, box.br() * kTile) & cv::Rect({}, marked.size()));
  }
  return boxes;
}

// For each cell, the best of the level heights tried so far.
struct BestLevel {
  cv::Mat1f score;
  cv::Mat1f height_m;

  BestLevel In(const cv::Rect& box) const { return {score(box), height_m(box)}; }

  void Try(const Comparison& comparison, double level_m) {
    // Of two heights that match equally well, the one nearer the ribbon is the likelier.
    constexpr double kPenaltyPerM = 2;
    const cv::Mat1f tried = CorrelationAtLevel(comparison, level_m) - kPenaltyPerM * std::abs(level_m);
    const cv::Mat1b better = tried > score;
    height_m.setTo(level_m, better);
    tried.copyTo(score, better);
  }
};

cv::Mat1f Sweep(const Comparison& comparison, const ReliefOptions& options) {
  // Views 60 degrees apart, the widest that a lens allows, then shift by little more than a sample from level to level.
  const double step_m = 1.5 * comparison.sample_m();
  // The best of many levels correlates by chance more than any one would.
  constexpr float kChance = 0.2F;

  // Most road lies within a level of the ribbon, so the others are tried only where it does not.
  BestLevel best{cv::Mat1f(comparison.cells(), -1.0F), cv::Mat1f(comparison.cells(), 0.0F)};
  for (const int level : {-1, 0, 1}) best.Try(comparison, level * step_m);
  for (const cv::Rect& box : BoxesAround(LocalMean(best.score) < kFullCorrelation)) {
    const Comparison part = comparison.Part(box);
    for (int level = std::floor(options.lowest_m / step_m); level * step_m <= options.highest_m; ++level) {
      if (std::abs(level) > 1) best.In(box).Try(part, level * step_m);
    }
  }
  // On faint paint a few neighbouring cells may agree on a false level.
  cv::medianBlur(best.height_m, best.height_m, 5);

  cv::Mat1f precision(comparison.cells());
  Cells(precision) = BeliefIn(best.score, kNoCorrelation + kChance, kFullCorrelation + kChance) / (step_m * step_m / 4);
  return SmoothHeights(best.height_m.mul(precision), precision);
}

// Faint paint has too little grain for the coarsest level, so where the views still disagree a finer one is swept.
void SweepAgain(const Comparison& comparison, const ReliefOptions& options, cv::Mat1f& height_m) {
  constexpr float kLostCorrelation = 0.2F;
  const Evidence evidence = comparison.At(height_m);
  const cv::Mat1f correlation = CorrelationOf(LocalMean(evidence.agreement), LocalMean(evidence.misfit));
  const cv::Mat1b seen_twice = evidence.misfit > kMinMisfit;
  const cv::Mat1b lost = (correlation < kLostCorrelation) & seen_twice;
  cv::Mat1b widely_lost;
  cv::morphologyEx(lost, widely_lost, cv::MORPH_OPEN, cv::Mat1b::ones(5, 5));
  for (const cv::Rect& box : BoxesAround(widely_lost)) {
    Sweep(comparison.Part(box), options).copyTo(height_m(box));
  }
}

// Each cell's height by itself, in the form in which independent measurements add up.
struct Measurement {
  cv::Mat1f height_times_precision;
  cv::Mat1f precision;

  // Adds a measurement of the same ground in cells twice as large.
  void AddCoarser(const Measurement& coarser) {
    const auto add = [](const cv::Mat1f& coarse, cv::Mat1f& fine) {
      cv::Mat1f enlarged;
      cv::resize(coarse, enlarged, fine.size());
      Cells(fine) += Cells(enlarged) / 4;
    };
    add(coarser.height_times_precision, height_times_precision);
    add(coarser.precision, precision);
  }
};

// One Gauss-Newton step from `height_m`. It takes each cell to be `boldness` times as precise as its views say.
Measurement Measure(const Comparison& comparison, float boldness, const cv::Mat1f& height_m) {
  const Evidence evidence = comparison.At(height_m);
  const cv::Mat1f correlation = CorrelationOf(LocalMean(evidence.agreement), LocalMean(evidence.misfit));

  // Grain has a variance of 1, of which the views share their correlation; the rest is noise.
  constexpr float kMinNoise = 0.05F;
  // A difference over two samples understates the slope of fine grain, so a whole step would overshoot.
  constexpr float kStepShare = 0.8F;
  cv::Mat1f scale(height_m.size());
  Cells(scale) =
      boldness * BeliefIn(correlation, kNoCorrelation, kFullCorrelation) / (1 - Cells(correlation)).max(kMinNoise);
  cv::Mat1f precision = scale.mul(evidence.stiffness);
  Cells(scale) = Cells(precision) * Cells(height_m) + kStepShare * Cells(scale) * Cells(evidence.pull);
  return {scale, precision};
}

void Refine(const Comparison& comparison, float boldness, cv::Mat1f& height_m) {
  const Measurement measured = Measure(comparison, boldness, height_m);
  height_m = SmoothHeights(measured.height_times_precision, measured.precision);
}

struct WallSearch {
  double min_slope;
  float boldness;
  int steps;
};

// On a wall the views agree only where the relief is already nearly right, so each step wins just a little more of it.
void ClimbWalls(const Comparison& comparison, const WallSearch& search, cv::Mat1f& height_m) {
  cv::Mat1f rise_over_two_cells;
  cv::morphologyEx(LocalMean(height_m), rise_over_two_cells, cv::MORPH_GRADIENT, cv::Mat());
  for (const cv::Rect& box : BoxesAround(rise_over_two_cells > search.min_slope * 4 * comparison.sample_m())) {
    const Comparison part = comparison.Part(box);
    cv::Mat1f heights = height_m(box).clone();
    for (int step = 0; step < search.steps; ++step) Refine(part, search.boldness, heights);
    heights.copyTo(height_m(box));
  }
}

cv::Mat1b ConfidenceOf(const cv::Mat1f& precision) {
  constexpr float kWindowCells = 25;
  constexpr float kBestSigmaM = 1e-4F;
  constexpr float kWorstSigmaM = 4e-3F;
  cv::Mat1f share = LocalMean(precision);
  Cells(share) = (kWindowCells * Cells(share)).sqrt() * kBestSigmaM;
  cv::threshold(share, share, kBestSigmaM / kWorstSigmaM, 0, cv::THRESH_TOZERO);
  cv::Mat1b confidence;
  share.convertTo(confidence, CV_8U, 255);
  return confidence;
}

}  // namespace

Relief MatchRelief(std::span<const GrainView* const> views, const Ribbon& ribbon, const RibbonGrid& samples,
                   const ReliefOptions& options) {
  // On the coarse levels some noise does no harm, but a wall that is smoothed away is lost to the finer ones.
  constexpr WallSearch kCoarse{.min_slope = 0.2, .boldness = 2, .steps = 8};
  constexpr WallSearch kFine{.min_slope = 0.5, .boldness = 1, .steps = 2};

  cv::Mat1f height_m;
  Measurement coarser;
  for (int level = kMatchLevels - 1; level > 0; --level) {
    const Comparison comparison(views, level, ribbon, samples.Scaled(1 << level));
    if (height_m.empty()) {
      height_m = Sweep(comparison, options);
    } else {
      cv::resize(height_m, height_m, comparison.cells());
      SweepAgain(comparison, options, height_m);
    }
    Refine(comparison, kCoarse.boldness, height_m);
    ClimbWalls(comparison, kCoarse, height_m);
    if (level == 1) coarser = Measure(comparison, 1, height_m);
  }
  const Comparison finest(views, 0, ribbon, samples);
  cv::resize(height_m, height_m, finest.cells());
  ClimbWalls(finest, kFine, height_m);
  // In noisy or smeared pictures the coarser grain tells as much as the finest.
  Measurement measured = Measure(finest, 1, height_m);
  measured.AddCoarser(coarser);
  // Neighbouring samples share pixels, and so their noise. Counted in full, some of it would pass for detail.
  constexpr float kIndependentShare = 0.5F;
  return {SmoothHeights(kIndependentShare * measured.height_times_precision, kIndependentShare * measured.precision),
          ConfidenceOf(measured.precision)};
}

}  // namespace roadweave::reconstruction
