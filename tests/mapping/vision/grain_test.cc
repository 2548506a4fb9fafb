#include "mapping/vision/grain/grain.h"

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "tests/support/simd/instruction_sets.h"
#include "tests/support/simd/plain_sampling.h"

namespace roadweave {
namespace {

cv::Mat1f Filtered(const cv::Mat1f& picture, const cv::Mat1f& taps, cv::Point anchor = {-1, -1}) {
  cv::Mat1f filtered;
  const cv::Mat1f weights = taps / cv::sum(taps)[0];
  cv::sepFilter2D(picture, filtered, CV_32F, weights, weights, anchor, 0, cv::BORDER_REPLICATE);
  return filtered;
}

cv::Mat1b PlainGrainOf(const cv::Mat1f& picture, float noise_floor) {
  const cv::Mat1f detail = picture - Filtered(picture, {1, 2, 3, 4, 3, 2, 1});
  cv::Mat1f spread;
  cv::sqrt(Filtered(detail.mul(detail), {1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1}) + noise_floor * noise_floor, spread);
  cv::Mat1b grain;
  cv::Mat(detail / spread).convertTo(grain, CV_8U, kGrainUnit, kGrainZero);
  return grain;
}

cv::Mat1f PlainHalved(const cv::Mat1f& picture) {
  const cv::Mat1f smooth = Filtered(picture, {1, 3, 3, 1}, {1, 1});
  cv::Mat1f half(picture.size() / 2);
  half.forEach([&](float& value, const int* at) { value = smooth(2 * at[0], 2 * at[1]); });
  return half;
}

TEST(Grain, KernelsAgreeWithThePlainFilters) {
  for (const cv::Size size : {cv::Size(67, 41), cv::Size(32, 32), cv::Size(5, 4)}) {
    const cv::Mat1f picture(test::NoisePicture(size, 1, 7));
    test::ForEachInstructionSet([&] {
      EXPECT_LE(cv::norm(GrainOf(picture, 2), PlainGrainOf(picture, 2), cv::NORM_INF), 1);
      EXPECT_LT(cv::norm(Halved(picture), PlainHalved(picture), cv::NORM_INF), 1e-3);
    });
  }
}

TEST(Grain, IsTheSameInSunAndShadeButNoneInPlainNoise) {
  const cv::Mat1f picture(test::NoisePicture({64, 64}, 1, 7));
  EXPECT_LE(cv::norm(GrainOf(picture, 0.3F), GrainOf(picture / 5 + 20, 0.3F), cv::NORM_INF), 1);
  EXPECT_LT(cv::norm(GrainOf(picture / 5000, 0.3F), cv::Mat1b(64, 64, kGrainZero), cv::NORM_INF), kGrainUnit / 4);
}

TEST(Grain, WithoutEdgesShowsFaintStonesRightUpToTheEdgeOfPaint) {
  cv::Mat1f stones(200, 64);
  cv::RNG(2).fill(stones, cv::RNG::NORMAL, 100, 2);
  cv::Mat1f painted = stones.clone();
  painted.colRange(32, 64) += 100;
  const auto likeness_beside_edge = [&](const cv::Mat1b& grain) {
    const cv::Range beside(28, 36);
    cv::Mat1f correlation;
    cv::matchTemplate(grain.colRange(beside), GrainOf(stones, 0.3F).colRange(beside), correlation,
                      cv::TM_CCOEFF_NORMED);
    return correlation(0);
  };
  EXPECT_LT(likeness_beside_edge(GrainOf(painted, 0.3F)), 0.3);
  EXPECT_GT(likeness_beside_edge(GrainWithoutEdges(painted, 0.3F)), 0.75);
}

}  // namespace
}  // namespace roadweave
