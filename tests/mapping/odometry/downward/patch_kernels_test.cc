#include "mapping/odometry/downward/patch_kernels.h"

#include <vector>

#include <gmock/gmock.h>

#include "mapping/vision/grain/grain.h"
#include "tests/support/simd/instruction_sets.h"
#include "tests/support/simd/plain_sampling.h"

namespace roadweave::odometry {
namespace {

Patch PlainSamplePatch(const cv::Mat1b& grain, const cv::Matx23f& grain_from_patch) {
  Patch patch{};
  for (int row = 0; row < kPatchSize; ++row) {
    for (int column = 0; column < kPatchSize; ++column) {
      const cv::Vec2f at = grain_from_patch * cv::Vec3f(column, row, 1);
      patch[row * kPatchSize + column] = test::PlainSample(grain, at[0], at[1]) - kGrainZero;
    }
  }
  return patch;
}

std::vector<float> PlainCorrelatePatch(const Patch& patch, const cv::Mat1b& grain, cv::Point corner, int radius) {
  std::vector<float> sums;
  for (int dy = -radius; dy <= radius; ++dy) {
    for (int dx = -radius; dx <= radius; ++dx) {
      double sum = 0;
      for (int cell = 0; cell < kPatchSize * kPatchSize; ++cell) {
        sum += patch[cell] * (grain(corner + cv::Point(dx + cell % kPatchSize, dy + cell / kPatchSize)) - kGrainZero);
      }
      sums.push_back(sum);
    }
  }
  return sums;
}

TEST(PatchKernels, SampleAsThePlainLoopDoesWhateverTheWarp) {
  const cv::Mat1b grain = test::NoisePicture({90, 70}, 1, 1);
  const cv::Matx23f nearly_level(1.02F, 0.01F, 10.3F, 0.07F, 0.99F, 20.6F);
  const cv::Matx23f mirrored(-1, 0, 60.2F, 0, -1, 50.9F);
  const cv::Matx23f turned(0.6F, -0.8F, 40, 0.8F, 0.6F, 10);
  const cv::Matx23f past_every_edge(5, 0, -10, 0, 4, -10);
  for (const cv::Matx23f& warp : {nearly_level, mirrored, turned, past_every_edge}) {
    test::ForEachInstructionSet([&] {
      EXPECT_THAT(SamplePatch(grain, warp),
                  testing::Pointwise(testing::FloatNear(0.02F), PlainSamplePatch(grain, warp)));
    });
  }
}

TEST(PatchKernels, CorrelateAsThePlainLoopDoes) {
  const cv::Mat1b grain = test::NoisePicture({90, 70}, 1, 1);
  const Patch patch = PlainSamplePatch(grain, {1, 0, 31, 0, 1, 22});
  for (const int radius : {1, 7, kMaxSearchRadius}) {
    const std::vector<float> expected = PlainCorrelatePatch(patch, grain, {30, 22}, radius);
    test::ForEachInstructionSet([&] {
      std::vector<float> sums(expected.size());
      CorrelatePatch(patch, grain, {30, 22}, radius, sums);
      EXPECT_THAT(sums, testing::Pointwise(testing::FloatNear(1), expected));
    });
  }
}

}  // namespace
}  // namespace roadweave::odometry
