#include "services/reconstruction/dense/relief.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "services/reconstruction/dense/cells.h"
#include "services/reconstruction/dense/smoothing.h"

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
  for (cv::Mat1f* sum : {&evidence.agreement, &evidence.misfit}) cv::blur(*sum, *sum, {3, 3});
  return CorrelationOf(evidence.agreement, evidence.misfit);
}

cv::Mat1f Sweep(const Comparison& comparison, const ReliefOptions& options) {
  // Views 60 degrees apart, the widest that a lens allows, then shift by little more than a sample from level to level.
  const double step_m = 1.5 * comparison.samples().cell_m;
  // Of two heights that match equally well, the one nearer the ribbon is the likelier.
  constexpr float kPenaltyPerM = 1;

  const cv::Size size = comparison.samples().size / 2;
  cv::Mat1f best_score(size, -1.0F);
  cv::Mat1f best_height(size, 0.0F);
  for (int level = std::floor(options.lowest_m / step_m); level * step_m <= options.highest_m; ++level) {
    const auto height_m = static_cast<float>(level * step_m);
    const cv::Mat1f score = CorrelationAtLevel(comparison, height_m) - kPenaltyPerM * std::abs(height_m);
    best_height.setTo(height_m, score > best_score);
    Cells(best_score) = Cells(best_score).max(Cells(score));
  }
  cv::medianBlur(best_height, best_height, 3);

  // The best of many levels correlates by chance more than any one would.
  constexpr float kChance = 0.2F;
  cv::Mat1f precision(size);
  Cells(precision) = BeliefIn(best_score, kNoCorrelation + kChance, kFullCorrelation + kChance) / (step_m * step_m / 4);
  return SmoothHeights(best_height.mul(precision), precision);
}

// One Gauss-Newton step. Returns the precision of each cell's own measurement.
cv::Mat1f Refine(const Comparison& comparison, cv::Mat1f& height_m) {
  cv::resize(height_m, height_m, comparison.samples().size / 2);
  const Evidence evidence = comparison.At(height_m);
  const cv::Mat1f correlation = CorrelationOf(LocalMean(evidence.agreement), LocalMean(evidence.misfit));

  // Grain has a variance of 1, of which the views share their correlation; the rest is noise.
  const float kMinNoise = 0.05F;
  cv::Mat1f scale(height_m.size());
  Cells(scale) = 1 * BeliefIn(correlation, kNoCorrelation, kFullCorrelation) / (1 - Cells(correlation)).max(kMinNoise);
  cv::Mat1f precision = scale.mul(evidence.stiffness);
  Cells(scale) = Cells(precision) * Cells(height_m) + 0.8 * Cells(scale) * Cells(evidence.pull);
  height_m = SmoothHeights(scale, precision);
  return precision;
}

cv::Mat1b ConfidenceOf(const cv::Mat1f& precision) {
  constexpr float kWindowCells = 25;
  constexpr float kBestSigmaM = 1e-4F;
  constexpr float kWorstSigmaM = 2e-3F;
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
  // From the finest level to the coarsest, on which a step costs a sixteenth as much.
  const std::array<int, kMatchLevels> kSteps{1, 2, 2};
  cv::Mat1f height_m;
  cv::Mat1f precision;
  for (int level = kMatchLevels - 1; level >= 0; --level) {
    const Comparison comparison(views, level, ribbon, samples.Scaled(1 << level));
    if (height_m.empty()) height_m = Sweep(comparison, options);
    for (int step = 0; step < kSteps[level]; ++step) precision = Refine(comparison, height_m);
  }
  return {height_m, ConfidenceOf(precision)};
}

}  // namespace roadweave::reconstruction
