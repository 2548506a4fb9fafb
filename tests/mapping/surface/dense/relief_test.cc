#include "mapping/surface/dense/relief.h"

#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "tests/support/simd/plain_sampling.h"

namespace roadweave::reconstruction {
namespace {

constexpr double kPixelM = 0.002;
constexpr double kCameraHeightM = 1.5;
const RibbonGrid kSamples{.start_m = -0.256, .cell_m = kPixelM, .size = {256, 256}};

// How the first view shows the ground: in what light, and with its grain moved how far along the ribbon.
struct FirstView {
  std::uint8_t light = 255;
  double shift_m = 0;
};

// Matches four views of a level picture that lies `height_m` above the ribbon. The picture's middle is the origin.
Relief MatchLevelGround(const cv::Mat1b& ground, double height_m, FirstView first = {}) {
  const Lens lens{kCameraHeightM / kPixelM, kCameraHeightM / kPixelM, 199.5, 319.5};
  const cv::Size size(400, 640);
  std::vector<GrainView> views;
  for (const double along_m : {-0.3, -0.1, 0.1, 0.3}) {
    Eigen::Isometry3d chain_from_camera(Eigen::Translation3d(along_m, 0, kCameraHeightM));
    chain_from_camera.linear() << 0, 1, 0, 1, 0, 0, 0, 0, -1;
    const FirstView look = views.empty() ? first : FirstView();
    const double zoom = 1 - height_m / kCameraHeightM;
    const cv::Matx23d ground_from_pixel(zoom, 0, ground.cols / 2.0 - zoom * lens.cx, 0, zoom,
                                        ground.rows / 2.0 + (along_m + look.shift_m) / kPixelM - zoom * lens.cy);
    cv::Mat1b picture;
    cv::warpAffine(ground, picture, ground_from_pixel, size, cv::INTER_CUBIC | cv::WARP_INVERSE_MAP);
    views.push_back(MakeGrainView({chain_from_camera.inverse()}, lens, picture, 0.5, cv::Mat1b(1, 1, look.light)));
  }
  std::vector<const GrainView*> pointers;
  pointers.reserve(views.size());
  for (const GrainView& view : views) pointers.push_back(&view);
  const Ribbon ribbon{{Eigen::Isometry3d::Identity(), Eigen::Isometry3d(Eigen::Translation3d(1, 0, 0))}, 1};
  return MatchRelief(pointers, ribbon, kSamples);
}

cv::Mat1b Stones() {
  cv::Mat1b stones = test::NoisePicture({500, 1100}, 1, 11);
  cv::GaussianBlur(stones, stones, {}, 1);
  return stones;
}

TEST(DenseMatching, FindsGroundAnywhereFromADeepPotholeToAKerb) {
  for (const double height_m : {-0.13, -0.0043, 0.1}) {
    const Relief relief = MatchLevelGround(Stones(), height_m);
    EXPECT_LT(cv::mean(cv::abs(relief.height_m - height_m))[0], 0.0002) << height_m;
  }
}

TEST(DenseMatching, TakesNoHeightFromGrainThatLooksMovedInTheShade) {
  const auto false_height_m = [](FirstView first) {
    return cv::mean(cv::abs(MatchLevelGround(Stones(), 0, first).height_m))[0];
  };
  EXPECT_GT(false_height_m({.light = 255, .shift_m = 0.0015}), 0.002);
  EXPECT_LT(false_height_m({.light = 130, .shift_m = 0.0015}), 0.0002);
}

TEST(DenseMatching, FillsSaturatedPaintFromItsSurroundingsAndSaysSo) {
  cv::Mat1b ground = Stones();
  ground.colRange(210, 290) = 255;
  const Relief relief = MatchLevelGround(ground, 0.005);

  const cv::Range under_paint(56, 72);
  EXPECT_EQ(cv::countNonZero(relief.confidence.colRange(under_paint)), 0);
  EXPECT_LT(cv::norm(relief.height_m.colRange(under_paint) - 0.005, cv::NORM_INF), 0.001);
  EXPECT_GT(cv::mean(relief.confidence.colRange(0, 32))[0], 30);
}

}  // namespace
}  // namespace roadweave::reconstruction
