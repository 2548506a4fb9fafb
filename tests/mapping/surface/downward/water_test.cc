#include "mapping/surface/downward/water.h"

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

namespace roadweave::reconstruction {
namespace {

class Water : public testing::Test {
 protected:
  void Level() { LevelWater(cv::Mat1b(relief.height_m.size(), 255), 0.004, relief); }

  Relief relief{cv::Mat1f(250, 250, 0.F), cv::Mat1b(250, 250, 100)};
};

TEST_F(Water, TakesTheLevelOfItsShoreWhateverMatchedByChance) {
  cv::circle(relief.height_m, {125, 125}, 60, -0.025, cv::FILLED);
  const cv::Mat1f truth_m = relief.height_m.clone();
  cv::circle(relief.confidence, {125, 125}, 55, 0, cv::FILLED);
  for (const auto& [middle, height_m] :
       {std::pair(cv::Point(110, 100), -0.15), {{165, 125}, -0.08}, {{120, 150}, 0.05}}) {
    cv::circle(relief.height_m, middle, 9, height_m, cv::FILLED);
    cv::circle(relief.confidence, middle, 6, 20, cv::FILLED);
  }
  Level();
  EXPECT_LT(cv::norm(relief.height_m, truth_m, cv::NORM_INF), 0.001);
  EXPECT_EQ(cv::countNonZero(relief.confidence(cv::Rect(90, 90, 70, 70))), 0);
}

TEST_F(Water, IsNotBlankPaintNorThePotholeInIt) {
  for (int row = 0; row < 250; ++row) relief.height_m.row(row) = 0.004 * std::sin(row / 30.0);
  relief.confidence.colRange(60, 190) = 0;
  cv::circle(relief.height_m, {125, 125}, 25, -0.04, cv::FILLED);
  cv::circle(relief.confidence, {125, 125}, 35, 30, cv::FILLED);
  const cv::Mat1f before_m = relief.height_m.clone();
  Level();
  EXPECT_EQ(cv::norm(relief.height_m, before_m, cv::NORM_INF), 0);
}

}  // namespace
}  // namespace roadweave::reconstruction
