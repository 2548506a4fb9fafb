#include "mapping/surface/downward/picture_quality.h"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/base/median.h"
#include "mapping/vision/grain/grain.h"

namespace roadweave::reconstruction {
namespace {

// One row in this many is sample enough.
constexpr int kSampledRowStride = 8;

// The sum of products of the grain with itself, `lag` further on.
double GrainCovariance(const cv::Mat1b& grain, cv::Point lag) {
  constexpr int kZero = static_cast<int>(kGrainZero);
  std::int64_t sum = 0;
  for (int row = 0; row + lag.y < grain.rows; row += kSampledRowStride) {
    const std::uint8_t* here = grain[row];
    const std::uint8_t* there = grain[row + lag.y] + lag.x;
    for (int column = 0; column + lag.x < grain.cols; ++column) sum += (here[column] - kZero) * (there[column] - kZero);
  }
  return static_cast<double>(sum);
}

// Two pixels of a smeared picture share some road until they are a whole smear apart, and there their covariance ends.
// Contrast and noise change how high it starts, but not where it ends.
double CorrelationLengthPx(const cv::Mat1b& grain, cv::Point direction) {
  constexpr int kLongestPx = 32;
  constexpr double kChanceCorrelation = 0.02;
  double before = GrainCovariance(grain, {0, 0});
  if (before == 0) return 0;
  const double by_chance = kChanceCorrelation * before;
  for (int lag = 1; lag <= kLongestPx; ++lag) {
    const double covariance = GrainCovariance(grain, lag * direction);
    if (covariance < by_chance) return lag - (by_chance - covariance) / (before - covariance);
    before = covariance;
  }
  return kLongestPx;
}

}  // namespace

float UsualLevel(const cv::Mat1b& grey) {
  std::vector<float> levels;
  for (int row = 0; row < grey.rows; row += kSampledRowStride) {
    for (int column = 0; column < grey.cols; column += kSampledRowStride) levels.push_back(grey(row, column));
  }
  return Median(levels);
}

float SmearPx(const cv::Mat1b& grain) {
  // Grain holds no coarser detail than this, unless a smear draws it out.
  constexpr double kSharpPx = 3.5;
  const double length_px = std::max(CorrelationLengthPx(grain, {1, 0}), CorrelationLengthPx(grain, {0, 1}));
  return length_px > kSharpPx ? static_cast<float>(length_px) : 0;
}

}  // namespace roadweave::reconstruction
