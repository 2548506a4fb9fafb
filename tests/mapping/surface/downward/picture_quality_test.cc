#include "mapping/surface/downward/picture_quality.h"

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "mapping/vision/grain/grain.h"

namespace roadweave::reconstruction {
namespace {

// The grain of stones of a given contrast, in grey levels, smeared and then given a sensor's noise.
cv::Mat1b SmearedGrain(double contrast, cv::Size smear) {
  cv::RNG random(3);
  cv::Mat1f stones(400, 500);
  cv::Mat1f noise(stones.size());
  random.fill(stones, cv::RNG::NORMAL, 100, 2.5 * contrast);
  random.fill(noise, cv::RNG::NORMAL, 0, 0.5);
  cv::GaussianBlur(stones, stones, {}, 0.7);
  cv::blur(stones, stones, smear);
  return GrainOf(stones + noise, 0.3F);
}

TEST(PictureQuality, MeasuresASmearEitherWayOnAsphaltAndOnFaintConcrete) {
  for (const double contrast : {12, 3}) {
    for (const int length : {5, 9, 15}) {
      EXPECT_NEAR(SmearPx(SmearedGrain(contrast, {1, length})), length, 0.2 * length) << contrast;
      EXPECT_NEAR(SmearPx(SmearedGrain(contrast, {length, 1})), length, 0.2 * length) << contrast;
    }
  }
}

TEST(PictureQuality, TakesNeitherFaintGrainNorABlankPictureForBlur) {
  for (const double contrast : {12, 3, 1, 0}) EXPECT_EQ(SmearPx(SmearedGrain(contrast, {1, 1})), 0) << contrast;
  EXPECT_EQ(SmearPx(cv::Mat1b(100, 100, kGrainZero)), 0);
}

TEST(PictureQuality, TakesTheRoadsLevelAndNotThePaints) {
  cv::Mat1b grey(200, 200, 70);
  grey.colRange(0, 60) = 240;
  EXPECT_EQ(UsualLevel(grey), 70);
}

}  // namespace
}  // namespace roadweave::reconstruction
