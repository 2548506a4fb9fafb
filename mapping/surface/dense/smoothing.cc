#include "mapping/surface/dense/smoothing.h"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "mapping/surface/dense/cells.h"
#include "mapping/vision/grain/grain.h"

namespace roadweave::reconstruction {

cv::Mat1f LocalMean(const cv::Mat1f& values) {
  static const cv::Matx<float, 5, 1> kWeights = cv::Matx<float, 5, 1>(2, 3, 4, 3, 2) / 14.0F;
  cv::Mat1f mean;
  cv::sepFilter2D(values, mean, CV_32F, kWeights, kWeights);
  return mean;
}

namespace {

// How many independent errors one halving averages. Its filter spans sixteen cells, but those of coarser scales already
// share their errors.
constexpr float kAveragedFirst = 16;
constexpr float kAveragedCoarse = 6;

// Halving and enlarging again blur by a variance of 3/8 of a coarse cell squared, which would make every rut shallower.
// Taking off half of that times the Laplacian undoes it.
cv::Mat1f Enlarged(const cv::Mat1f& coarse, cv::Size size) {
  constexpr float kUnblur = 3.0F / 16;
  cv::Mat1f heights;
  const cv::Matx31f taps(-kUnblur, 1 + 2 * kUnblur, -kUnblur);
  cv::sepFilter2D(coarse, heights, CV_32F, taps, taps, {-1, -1}, 0, cv::BORDER_REPLICATE);
  cv::resize(heights, heights, size);
  return heights;
}

// `averaged` is how many of this scale's errors the next coarser scale averages.
cv::Mat1f SmoothScale(const cv::Mat1f& height_times_precision, const cv::Mat1f& precision, float averaged) {
  // Where nothing at all is known, the relief is 0 give or take a metre.
  constexpr float kPriorPrecision = 1;
  if (std::min(precision.rows, precision.cols) < 4) return height_times_precision / (precision + kPriorPrecision);

  cv::Mat1f heights =
      Enlarged(SmoothScale(averaged * Halved(height_times_precision), averaged * Halved(precision), kAveragedCoarse),
               precision.size());

  // With d the detail that this scale would add and P its precision, the mean of (P d)² is P + P² s² for detail of
  // variance s². Wiener's filter then keeps the share P s² / (1 + P s²) of it.
  const auto p = Cells(precision);
  cv::Mat1f pull(precision.size());
  cv::Mat1f excess(precision.size());
  Cells(pull) = Cells(height_times_precision) - p * Cells(heights);
  Cells(excess) = Cells(pull).square() - p;
  cv::Mat1f variance = LocalMean(excess);
  Cells(variance) = Cells(variance).max(0) / (Cells(LocalMean(precision.mul(precision))) + kPriorPrecision);
  Cells(heights) += Cells(pull) * Cells(variance) / (1 + p * Cells(variance));
  return heights;
}

}  // namespace

cv::Mat1f SmoothHeights(const cv::Mat1f& height_times_precision, const cv::Mat1f& precision) {
  return SmoothScale(height_times_precision, precision, kAveragedFirst);
}

}  // namespace roadweave::reconstruction
