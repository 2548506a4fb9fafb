#include "mapping/surface/dense/kernels.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "mapping/surface/dense/viewpoint.h"
#include "mapping/vision/grain/grain.h"
#include "mapping/vision/lighting_picture.h"
#include "tests/support/simd/instruction_sets.h"
#include "tests/support/simd/plain_sampling.h"

namespace roadweave::reconstruction {
namespace {

using test::PlainSample;

constexpr int kColumns = 75;
constexpr int kViews = 4;
const cv::Size kPictureSize(120, 90);
const Lens kLens{100, 101, 60, 45, -0.06, 0.02, 0.001, -0.002, 0.003};

// Nearly along the picture's rows, the same backward, steeply across them, and running off the picture.
RowProjection ProjectionOfView(int view) {
  const std::array<std::array<float, 3>, kViews> origins{
      {{-0.6, -0.2, 1.5}, {0.6, 0.1, 1.5}, {-0.3, -0.5, 1.4}, {0, 0.4, 1.5}}};
  const std::array<std::array<float, 3>, kViews> steps{
      {{0.016, 4e-4, 0}, {-0.015, 0, 1e-4}, {0.008, 0.013, 0}, {0.02, 0.002, 0}}};
  return {origins[view], steps[view], {0.01, -0.02, -1}, 100, 101, 60, 45, -0.06, 0.02, 0.001, -0.002, 0.003, 100};
}

Eigen::Vector2d PlainProject(const RowProjection& row, int column, float relief_m) {
  const Eigen::Vector3f point = Eigen::Vector3f(row.origin.data()) + column * Eigen::Vector3f(row.per_column.data()) +
                                relief_m * Eigen::Vector3f(row.per_metre.data());
  return kLens.Project(point.cast<double>());
}

cv::Mat1f BumpyRow() {
  cv::Mat1f relief_m = PaddedRows({kColumns, 1});
  cv::RNG(5).fill(relief_m, cv::RNG::UNIFORM, -0.01, 0.01);
  return relief_m;
}

double PlainFeather(const Eigen::Vector2d& at) {
  const double inside = std::min(
      {at.x() - 2, at.y() - 2, kPictureSize.width - kTextureMargin - at.x(), kPictureSize.height - 3 - at.y()});
  return std::clamp(inside / (kFeatherShare * kPictureSize.height), 0.0, 1.0);
}

// The mean, moment, spread, agreement and misfit of one cell, as RowComparison defines them.
std::array<double, 5> PlainCompare(std::span<const GrainRow> views, std::span<const cv::Mat> pictures, int column,
                                   float relief_m) {
  Eigen::Array4d g;
  Eigen::Array4d light;
  Eigen::Array4d weight;
  Eigen::Array4d parallax;
  for (int view = 0; view < kViews; ++view) {
    const Eigen::Vector2d at = PlainProject(views[view].projection, column, relief_m);
    g[view] = (PlainSample(pictures[view], at.x(), at.y(), 0) - kGrainZero) / kGrainUnit;
    light[view] = PlainSample(pictures[view], at.x(), at.y(), 1);
    weight[view] = light[view] * light[view] * PlainFeather(at);
    parallax[view] = views[view].parallax;
  }
  const double shade = kShadeShare * (weight > 0).select(light, 0).maxCoeff();
  const std::array<Eigen::Array4d, 2> sets{(light > shade).select(weight, 0), (light > shade).select(0, weight)};

  Eigen::Array4d sums = Eigen::Array4d::Zero();
  double all_worth = 0;
  double all_means = 0;
  double typical = 0;
  for (const Eigen::Array4d& w : sets) {
    if (w.sum() == 0) continue;
    const double mean = (w * g).sum() / w.sum();
    const Eigen::Array4d p = parallax - (w * parallax).sum() / w.sum();
    sums.head<2>() += Eigen::Array2d((w * (g - mean) * p).sum(), (w * p * p).sum());
    for (int one = 0; one < kViews; ++one) {
      for (int other = 0; other < one; ++other) {
        sums.tail<2>() +=
            w[one] * w[other] / w.sum() * Eigen::Array2d(2 * g[one] * g[other], std::pow(g[one] - g[other], 2));
      }
    }
    const double worth = (w * (p * p + 1e-4)).sum();
    all_worth += worth;
    all_means += worth * mean;
    typical += worth * w.square().sum() / w.sum();
  }
  sums *= all_worth / typical;
  return {all_means / all_worth, sums[0], sums[1], sums[2], sums[3]};
}

TEST(DenseKernels, CompareAsThePlainLoopDoes) {
  std::vector<cv::Mat> pictures;
  std::vector<GrainRow> views;
  for (int view = 0; view < kViews; ++view) {
    pictures.push_back(test::NoisePicture(kPictureSize, 2, view + 1));
    views.push_back({ProjectionOfView(view), Texture(pictures.back()), 0.2F * view - 0.3F});
  }
  const cv::Mat1f relief_m = BumpyRow();

  test::ForEachInstructionSet([&] {
    cv::Mat1f sums = PaddedRows({kColumns, 5});
    CompareRow(views, relief_m[0], kColumns, {sums[0], sums[1], sums[2], sums[3], sums[4]});
    for (int column = 0; column < kColumns; ++column) {
      const std::array<double, 5> expected = PlainCompare(views, pictures, column, relief_m(column));
      for (int sum = 0; sum < 5; ++sum) EXPECT_NEAR(sums(sum, column), expected[sum], 0.005) << sum << " of " << column;
    }
  });
}

struct LitPicture {
  cv::Mat pixels;
  cv::Mat light;
};

double PlainBlend(std::span<const ColourRow> views, std::span<const LitPicture> pictures, int column, float relief_m,
                  int channel) {
  Eigen::Array4d level;
  Eigen::Array4d green;
  Eigen::Array4d light;
  Eigen::Array4d weight;
  for (int view = 0; view < kViews; ++view) {
    const auto& [pixels, lighting] = pictures[view];
    const Eigen::Vector2d at = PlainProject(views[view].projection, column, relief_m);
    const Eigen::Array2d in_light = (at.array() + 0.5) / views[view].light_reduction - 0.5;
    const double seen_green = PlainSample(pixels, at.x(), at.y(), pixels.channels() / 2);
    level[view] = PlainSample(pixels, at.x(), at.y(), channel) / views[view].exposure;
    green[view] = seen_green / views[view].exposure;
    light[view] = std::pow(PlainSample(lighting, in_light.x(), in_light.y(), 0) / kLightingCodeScale, 2);
    weight[view] =
        PlainSample(lighting, in_light.x(), in_light.y(), 1) * (seen_green > kSaturated ? kSaturatedWeight : 1);
  }
  const ShadeTint tint = pictures[0].pixels.channels() == 3 ? views[0].tint : ShadeTint();
  const Eigen::Array4d shade = ((1 / light - 1 / tint.sunlit) / (1 / tint.shaded - 1 / tint.sunlit)).max(0).min(1);
  const double implied = green.maxCoeff() / light.maxCoeff();
  weight /= (1 + ((green / light / (1 + tint.per_shade[1] * shade) / implied - 1) / kBlendTolerance).square()).square();
  return (weight * level / light / (1 + tint.per_shade[channel] * shade)).sum() / weight.sum();
}

TEST(DenseKernels, BlendGreyAndColourAsThePlainLoopDoes) {
  constexpr ShadeTint kTint{.sunlit = 160, .shaded = 70, .per_shade = {0.2F, 0.03F, -0.1F}};
  const cv::Mat1f relief_m = BumpyRow();
  for (const int channels : {1, 3}) {
    std::vector<LitPicture> pictures;
    std::vector<ColourRow> views;
    for (int view = 0; view < kViews; ++view) {
      // Brightened, so that some pixels are saturated and every light and weight is above 0.
      const LitPicture& picture =
          pictures.emplace_back(test::NoisePicture(kPictureSize, channels, view + 1) + cv::Scalar::all(60),
                                test::NoisePicture(kPictureSize / 2, 2, view + 9) / 2 + cv::Scalar::all(100));
      views.push_back(
          {ProjectionOfView(view), Texture(picture.pixels), Texture(picture.light), 2, 0.9F + 0.1F * view, kTint});
    }

    test::ForEachInstructionSet([&] {
      cv::Mat1f rows = PaddedRows({kColumns, 4});
      const std::array albedo{rows[0], rows[1], rows[2]};
      BlendRow(views, relief_m[0], kColumns, std::span(albedo).first(channels), rows[3]);
      for (int channel = 0; channel < channels; ++channel) {
        for (int column = 0; column < kColumns; ++column) {
          EXPECT_NEAR(rows(channel, column), PlainBlend(views, pictures, column, relief_m(column), channel), 0.002);
        }
      }
    });
  }
}

}  // namespace
}  // namespace roadweave::reconstruction
