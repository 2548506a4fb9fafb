#include <cmath>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"
#include "mapping/strip/block.h"
#include "mapping/strip/layer.h"
#include "tests/support/simd/plain_sampling.h"

namespace roadweave {
namespace {

cv::Mat1f Grain(cv::Size size, double deviation, double blur_cells) {
  cv::Mat1f grain(size);
  cv::RNG(1).fill(grain, cv::RNG::NORMAL, 0, 1);
  cv::GaussianBlur(grain, grain, {}, blur_cells);
  return grain * (deviation * std::sqrt(grain.total()) / cv::norm(grain));
}

cv::Mat1b Road(cv::Size size, double deviation) {
  cv::Mat1b grey;
  Grain(size, deviation, 0.5).convertTo(grey, CV_8U, 1, 105);
  return grey;
}

double Correlation(const cv::Mat& a, const cv::Mat& b) {
  cv::Mat1f correlation;
  cv::matchTemplate(a, b, correlation, cv::TM_CCOEFF_NORMED);
  return correlation(0);
}

double Farthest(const cv::Mat& a, const cv::Mat& b, const cv::Mat& mask = {}) {
  return cv::norm(a, b, cv::NORM_INF, mask);
}

// No side is a multiple of eight cells of relief.
class StripBlocks : public testing::Test {
 protected:
  static inline const cv::Size kSize{364, 500};

  StripBlocks() {
    strip.set_columns(kSize.width);
    strip.set_relief_step(2);
  }

  v1::StripBlock Packed() const { return EncodeBlock(layers, 0); }
  v1::StripBlock Lean() const { return LeanBlock(strip, Packed()); }
  v1::StripBlock Plain(const v1::StripBlock& block) const {
    v1::Strips strips;
    *(*strips.add_strips() = strip).add_blocks() = block;
    MakePlain(strips);
    return strips.strips(0).blocks(0);
  }

  v1::Strip strip;
  BlockLayers layers{.colour = Road(kSize, 12),
                     .relief_m = Grain(kSize / 2, 1e-3, 8),
                     .weight = cv::Mat1b(kSize / 2, 255),
                     .confidence = cv::Mat1b(kSize / 2, 40)};
};

TEST_F(StripBlocks, GrainIsKeptAlikeWhateverItsContrastInAboutTwoBitsACell) {
  for (const double deviation : {2, 5, 14}) {
    layers.colour = Road(kSize, deviation);
    const v1::StripBlock block = Packed();
    EXPECT_GT(Correlation(DecodeColour(strip, block), layers.colour), 0.91) << deviation;
    EXPECT_LT(8.0 * block.colour().size() / kSize.area(), 2.5) << deviation;
  }
}

TEST_F(StripBlocks, ShadeKeepsItsGrainBesideSunlitRoadAndSaturatedPaint) {
  const cv::Range shade(0, 160);
  Road(kSize, 3).rowRange(shade).copyTo(layers.colour.rowRange(shade));
  layers.colour.rowRange(320, kSize.height) = 255;
  const v1::StripBlock block = Packed();
  EXPECT_GT(Correlation(DecodeColour(strip, block).rowRange(shade), layers.colour.rowRange(shade)), 0.91);
}

TEST_F(StripBlocks, HuesAndTheHarshestPictureSurvive) {
  layers.colour = cv::Mat3b(kSize, {10, 100, 200});
  EXPECT_LE(Farthest(DecodeColour(strip, Packed()), layers.colour), 2);
  EXPECT_LE(Farthest(DecodeColour(strip, Lean()), layers.colour), 3);
  layers.colour = test::NoisePicture(kSize, 1, 1) > 127;
  Road(kSize, 1).rowRange(0, 250).copyTo(layers.colour.rowRange(0, 250));
  EXPECT_LE(Farthest(DecodeColour(strip, Packed()), layers.colour), 4);
}

TEST_F(StripBlocks, AnyReliefIsKeptToATenthOfAMillimetre) {
  EXPECT_LE(Farthest(DecodeRelief(strip, Packed()), layers.relief_m), 1.01e-4);
  cv::RNG(1).fill(layers.relief_m, cv::RNG::UNIFORM, -0.64, 0.64);
  EXPECT_LE(Farthest(DecodeRelief(strip, Packed()), layers.relief_m), 1.01e-4);
}

TEST_F(StripBlocks, AWildOrUnseenHeightSpoilsNoOther) {
  cv::Mat1b sound(layers.weight.size(), 255);
  layers.relief_m(10, 10) = NAN;
  layers.relief_m(50, 50) = 3000;
  sound(10, 10) = sound(50, 50) = 0;
  EXPECT_LE(Farthest(DecodeRelief(strip, Packed()), layers.relief_m, sound), 1.01e-4);

  const cv::Rect unseen(21, 33, 50, 50);
  layers.relief_m = 0.01;
  layers.relief_m(unseen) = 0.5;
  layers.weight(unseen) = 0;
  for (const v1::StripBlock& block : {Packed(), Plain(Packed())}) {
    const cv::Mat1f reduced_m = DecodeRelief(strip, block, 4);
    EXPECT_LE(Farthest(reduced_m, cv::Mat1f(reduced_m.size(), 0.01F), Averaged(layers.weight, 4)), 1.01e-4);
  }
}

TEST_F(StripBlocks, WeightAndWhatWasNotMeasuredAreExact) {
  layers.weight = test::NoisePicture(kSize / 2, 1, 2);
  layers.confidence.setTo(0, test::NoisePicture(kSize / 2, 1, 3) < 20);
  layers.confidence(cv::Rect(0, 0, 32, 32)) = 0;
  layers.confidence(5, 5) = 1;
  const BlockLayers read = DecodeBlock(strip, Packed());
  EXPECT_EQ(Farthest(read.weight, layers.weight), 0);
  EXPECT_EQ(Farthest(read.confidence > 0, layers.confidence > 0), 0);
  EXPECT_NEAR(cv::mean(read.confidence)[0], cv::mean(layers.confidence)[0], 10);
}

TEST_F(StripBlocks, EveryKindGivesTheMeansOfItsLayersAtEveryReduction) {
  Grain(kSize, 30, 12).convertTo(layers.colour, CV_8U, 1, 120);
  for (const v1::StripBlock& block : {Packed(), Lean(), Plain(Packed()), Plain(Lean())}) {
    for (const int reduction : {1, 2, 4, 8}) {
      SCOPED_TRACE(reduction);
      const cv::Mat colour = Averaged(layers.colour, reduction);
      const cv::Mat relief_m = Averaged(layers.relief_m, reduction);
      EXPECT_LT(cv::norm(DecodeColour(strip, block, reduction), colour, cv::NORM_L1) / colour.total(), 3);
      EXPECT_LT(cv::norm(DecodeRelief(strip, block, reduction), relief_m, cv::NORM_L1) / relief_m.total(), 1e-4);
    }
    EXPECT_EQ(Farthest(DecodeWeight(strip, block), layers.weight), 0);
  }
}

TEST_F(StripBlocks, ALeanBlockTakesATenthAndClaimsNothingThatWasNotSeenOrMeasured) {
  layers.weight(cv::Rect(21, 33, 50, 50)) = 0;
  layers.confidence(101, 102) = 0;
  EXPECT_LT(Lean().ByteSizeLong(), Packed().ByteSizeLong() / 10);
  const BlockLayers read = DecodeBlock(strip, Lean());
  EXPECT_EQ(cv::countNonZero(read.weight & (layers.weight == 0)), 0);
  EXPECT_EQ(cv::countNonZero(read.weight == 0), 52 * 52);
  EXPECT_EQ(read.confidence(101, 102), 0);
}

// Two rows of two heights, as release 0.1 coded them: 0.02, 0, -6 and 6 mm.
TEST_F(StripBlocks, APlainBlockIsReadAndWrittenAsTheFirstReleaseDid) {
  const cv::Mat1b differences = (cv::Mat1b(4, 2) << 0x81, 0x7f, 0x54, 0xd8, 0, 0, 0xff, 2);
  strip.set_columns(4);
  layers = {cv::Mat1b(4, 4, 90), cv::Mat1f::zeros(2, 2), cv::Mat1b(2, 2, 7), cv::Mat1b(2, 2, 8)};
  v1::StripBlock block = Plain(Packed());
  EXPECT_TRUE(block.packed().empty());
  EXPECT_EQ(Farthest(Expand(block.relief(), {2, 4}), (cv::Mat1b(4, 2) << 128, 128, 128, 128, 0, 0, 0, 0)), 0);

  block.set_relief(Compress(differences));
  EXPECT_LT(Farthest(DecodeBlock(strip, block).relief_m, (cv::Mat1f(2, 2) << 2e-5, 0, -6e-3, 6e-3)), 1e-8);
  EXPECT_EQ(Plain(block).SerializeAsString(), block.SerializeAsString());
}

TEST_F(StripBlocks, ADamagedLayerIsRefused) {
  using Block = v1::StripBlock;
  for (const Block& sound : {Packed(), Lean(), Plain(Packed())}) {
    const auto relief = sound.packed().empty() ? &Block::mutable_relief : &Block::mutable_packed;
    for (const auto layer : {&Block::mutable_colour, relief, &Block::mutable_weight, &Block::mutable_confidence}) {
      Block block = sound;
      std::string& bytes = *(block.*layer)();
      bytes.resize(bytes.size() - 4);
      EXPECT_THROW(DecodeBlock(strip, block), InputError);
    }
  }
}

TEST_F(StripBlocks, AnAbsurdSizeIsRefusedBeforeAnyMemoryIsSpent) {
  for (const std::uint32_t absurd : {0U, 1U, 70'000U, 0x7fff'ffffU, 0xffff'ffffU}) {
    v1::StripBlock block = Packed();
    block.set_rows(absurd);
    EXPECT_THROW(DecodeWeight(strip, block), InputError) << absurd;
    v1::Strip wide = strip;
    wide.set_columns(absurd);
    EXPECT_THROW(DecodeRelief(wide, Packed()), InputError) << absurd;
  }
  for (const std::uint32_t shrink : {2U, 3U, 16U, 0x8000'0000U}) {
    v1::StripBlock block = Lean();
    block.set_shrink(shrink);
    EXPECT_THROW(DecodeBlock(strip, block), InputError) << shrink;
  }
}

}  // namespace
}  // namespace roadweave
