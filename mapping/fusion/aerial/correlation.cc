#include "mapping/fusion/aerial/correlation.h"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

namespace roadweave::fusion::aerial {
namespace {

// Imagery with less contrast than this is blank, and must not be normalised into a pattern.
constexpr double kFaintContrast = 0.01;
// True matches of real roads reach 0.4 to 0.8.
constexpr double kMinPeak = 0.3;
constexpr int kPeakReachCells = 3;
// What does not correlate is noise, of which an anchor holds about this many independent samples.
constexpr double kIndependentSamples = 40;
// However sharp the peak, the strip's own shape and the imagery's pixels limit it.
constexpr double kMinSigmaM = 0.05;
constexpr double kMinSigmaPixels = 0.25;
constexpr double kUnknownSigmaM = 100;

cv::Mat1f SlidingSum(const cv::Mat1f& values, const cv::Mat1f& weights) {
  cv::Mat1f sums;
  cv::matchTemplate(values, weights, sums, cv::TM_CCORR);
  return sums;
}

// The first and second derivatives, the second negated, per cell.
struct Summit {
  Eigen::Vector2d slope;
  Eigen::Matrix2d sharpness;
};

Summit SummitAt(const cv::Mat1f& correlation, cv::Point top) {
  const auto at = [&](int x, int y) -> double { return correlation(top.y + y, top.x + x); };
  const double twist = (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / 4;
  return {{(at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2},
          Eigen::Matrix2d{{2 * at(0, 0) - at(1, 0) - at(-1, 0), twist}, {twist, 2 * at(0, 0) - at(0, 1) - at(0, -1)}}};
}

std::optional<Shift> MeasureOn(const cv::Mat1f& correlation, cv::Point near, Marking axes, double pixel_m) {
  const cv::Point reach(axes.along ? kPeakReachCells : 0, axes.across ? kPeakReachCells : 0);
  const cv::Rect area = cv::Rect(near - reach, near + reach + cv::Point(1, 1)) &
                        cv::Rect(1, 1, correlation.cols - 2, correlation.rows - 2);
  if (!axes.any() || area.empty()) return std::nullopt;
  double peak = 0;
  cv::Point top;
  cv::minMaxLoc(correlation(area), nullptr, &peak, nullptr, &top);
  top += area.tl();

  // On an axis that is not measured, the summit is taken to be level and apart from the other.
  const Eigen::Vector2d measured(axes.along ? 1 : 0, axes.across ? 1 : 0);
  const Eigen::Matrix2d unmeasured = (Eigen::Vector2d::Ones() - measured).asDiagonal();
  const Summit summit = SummitAt(correlation, top);
  const Eigen::Matrix2d sharpness = measured.asDiagonal() * summit.sharpness * measured.asDiagonal() + unmeasured;
  if (peak < kMinPeak || sharpness(0, 0) <= 0 || sharpness.determinant() <= 0) return std::nullopt;
  const Eigen::Matrix2d bluntness = sharpness.inverse();
  const Eigen::Vector2d rest = bluntness * measured.cwiseProduct(summit.slope);
  if (rest.cwiseAbs().maxCoeff() > 1) return std::nullopt;

  const double floor_m = std::max(kMinSigmaM, kMinSigmaPixels * pixel_m);
  return Shift{kCellM * (Eigen::Vector2d(top.x - kSearchCells, top.y - kSearchCells) + rest),
               kCellM * kCellM * std::max(1 - peak, 0.0) / kIndependentSamples * bluntness +
                   floor_m * floor_m * Eigen::Matrix2d::Identity() + kUnknownSigmaM * kUnknownSigmaM * unmeasured};
}

}  // namespace

cv::Mat1f Correlate(const Photo& road, const Photo& imagery) {
  const double count = cv::sum(road.seen)[0] + 1e-6;
  cv::Mat1f pattern = MarksOf(road);
  pattern -= pattern.dot(road.seen) / count;
  const cv::Mat1f weighted = pattern.mul(road.seen);
  const cv::Mat1f marks = MarksOf(imagery);
  const cv::Mat1f sums = SlidingSum(marks, road.seen);
  const cv::Mat1f spread = SlidingSum(marks.mul(marks), road.seen) - sums.mul(sums) / count;
  cv::Mat1f norm;
  cv::sqrt((cv::max(spread, 0.0) + count * kFaintContrast * kFaintContrast) * (weighted.dot(pattern) + 1e-6), norm);
  return SlidingSum(marks, weighted) / norm;
}

std::optional<Shift> MeasurePeak(const cv::Mat1f& correlation, cv::Point near, Marking wanted, double pixel_m) {
  for (const Marking axes : {wanted, Marking{.across = wanted.across}, Marking{.along = wanted.along}}) {
    if (std::optional<Shift> shift = MeasureOn(correlation, near, axes, pixel_m)) return shift;
  }
  return std::nullopt;
}

}  // namespace roadweave::fusion::aerial
