#include <gtest/gtest.h>

#include "common/base/input_error.h"
#include "mapping/strip/block.h"
#include "tests/support/simd/plain_sampling.h"

namespace roadweave {
namespace {

class StripBlockCoding : public testing::Test {
 protected:
  StripBlockCoding() {
    strip.set_columns(32);
    strip.set_relief_step(2);
    cv::RNG(1).fill(layers.relief_m, cv::RNG::UNIFORM, -0.6, 0.6);
  }

  v1::Strip strip;
  BlockLayers layers{.colour = cv::Mat3b(48, 32, {10, 100, 200}),
                     .relief_m = cv::Mat1f(24, 16),
                     .weight = test::NoisePicture({16, 24}, 1, 2),
                     .confidence = test::NoisePicture({16, 24}, 1, 3)};
};

TEST_F(StripBlockCoding, KeepsReliefToAHundredthOfAMillimetre) {
  const BlockLayers read = DecodeBlock(strip, EncodeBlock(layers, 0));
  EXPECT_LE(cv::norm(read.relief_m, layers.relief_m, cv::NORM_INF), 1.01e-5);
  EXPECT_LE(cv::norm(read.colour, layers.colour, cv::NORM_INF), 2);
  EXPECT_EQ(cv::norm(read.weight, layers.weight), 0);
  EXPECT_EQ(cv::norm(read.confidence, layers.confidence), 0);
}

TEST_F(StripBlockCoding, RefusesADamagedLayer) {
  v1::StripBlock block = EncodeBlock(layers, 0);
  block.mutable_relief()->pop_back();
  EXPECT_THROW(DecodeBlock(strip, block), InputError);
}

}  // namespace
}  // namespace roadweave
