#include <algorithm>
#include <functional>

#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "mapping/condition/cracks.h"
#include "mapping/condition/lane_line.h"
#include "mapping/condition/markings.h"
#include "mapping/condition/potholes.h"
#include "mapping/condition/streaks.h"
#include "tests/mapping/condition/made_lane.h"

namespace roadweave::condition {
namespace {

using testing::IsEmpty;

cv::Mat1b Asphalt(cv::Size size) {
  cv::Mat1f grain(size);
  cv::RNG(1).fill(grain, cv::RNG::NORMAL, 105, 25);
  cv::GaussianBlur(grain, grain, {0, 0}, 0.7);
  return grain;
}

class Detectors : public testing::Test {
 protected:
  // A steep, rutted road with half a millimetre of noise.
  Detectors() {
    cv::RNG(2).fill(sheet.heights_m, cv::RNG::NORMAL, 0, 0.0005);
    Lower([](LanePoint point) {
      return -0.08 * point.along_m + 0.02 * point.left_m + 0.02 * std::exp(-std::pow((point.left_m - 0.85) / 0.3, 2));
    });
    sheet.seen = 255;
    sheet.measured = 255;
    sheet.grey = Asphalt(sheet.grid.size);
  }

  void Lower(const std::function<double(LanePoint)>& depth_m) {
    sheet.heights_m.forEach([&](float& height_m, const int* at) {
      height_m -= static_cast<float>(depth_m(sheet.grid.PointOf(cv::Point2d(at[1], at[0]))));
    });
  }

  // With walls 4 cm wide, outside `radius_m`'s floor.
  void Dig(LanePoint middle, double radius_m, double depth_m) {
    Lower([=](LanePoint point) {
      const double distance_m = std::hypot(point.along_m - middle.along_m, point.left_m - middle.left_m);
      return depth_m * std::clamp((radius_m + 0.04 - distance_m) / 0.04, 0.0, 1.0);
    });
  }

  cv::Rect Cells(LanePoint near_left, LanePoint far_right) const {
    return {sheet.grid.CellOf(near_left), sheet.grid.CellOf(far_right)};
  }

  const v1::LaneAxis axis = AxisOf(MadePoses(0, 12), 1).value();
  const Lane lane{axis};
  Sheet sheet{{.left_edge_m = 1.5, .cell_m = 0.0125, .size = {160, 960}}};
};

TEST_F(Detectors, APotholeIsMeasuredFromTheRutThatItLiesIn) {
  Dig({5, 0.85}, 0.15, 0.04);
  Dig({5.6, 0.8}, 0.08, 0.02);
  const std::vector<v1::Survey::Hole> holes = FindPotholes(sheet, lane);

  ASSERT_EQ(holes.size(), 2);
  EXPECT_NEAR(MiddleOf(holes[0].rim()).along_m, 5, 0.02);
  EXPECT_NEAR(MiddleOf(holes[0].rim()).left_m, 0.85, 0.02);
  EXPECT_NEAR(holes[0].size().depth_mm(), 40, 1);
  EXPECT_NEAR(holes[0].size().area_m2(), 0.11, 0.005);
  EXPECT_NEAR(holes[0].size().volume_l(), 3.65, 0.1);
  EXPECT_FALSE(holes[0].size().partly_seen());
  EXPECT_NEAR(holes[1].size().depth_mm(), 20, 1);
}

TEST_F(Detectors, ADipADarkRepairAndFilledInHeightsAreNoPotholes) {
  Lower([](LanePoint point) { return 0.025 * std::exp(-std::pow((point.along_m - 3) / 0.4, 2)); });
  sheet.grey(Cells({6, 1}, {6.5, 0.5})) = 40;
  Dig({9, 0.3}, 0.15, 0.04);
  sheet.measured(Cells({8.5, 1}, {9.5, -0.3})) = 0;
  EXPECT_THAT(FindPotholes(sheet, lane), IsEmpty());
}

TEST_F(Detectors, APotholeAtTheEdgeOfTheViewSaysSo) {
  Dig({5, 1.2}, 0.2, 0.04);
  sheet.seen(Cells({0, 1.5}, {12, 1.3})) = 0;
  sheet.heights_m.setTo(NAN, ~sheet.seen);
  const std::vector<v1::Survey::Hole> holes = FindPotholes(sheet, lane);
  ASSERT_EQ(holes.size(), 1);
  EXPECT_TRUE(holes[0].size().partly_seen());
}

TEST_F(Detectors, PaintIsOutlinedAndItsWearMeasured) {
  sheet.grey(Cells({1, 1}, {4, 0.85})) = 200;
  const cv::Mat1b worn = sheet.grey(Cells({6, 1}, {9, 0.7}));
  cv::Mat1b flakes(worn.size() / 2);
  cv::RNG(3).fill(flakes, cv::RNG::UNIFORM, 0, 100);
  cv::resize(flakes, flakes, worn.size(), 0, 0, cv::INTER_NEAREST);
  cv::Mat1b(worn).setTo(200, flakes >= 30);
  // Sound road between two shadows.
  sheet.grey.rowRange(800, 850) /= 2;
  sheet.grey.rowRange(880, 930) /= 2;
  const std::vector<v1::Survey::Paint> markings = FindMarkings(sheet);

  ASSERT_EQ(markings.size(), 2);
  EXPECT_NEAR(AreaM2(markings[0].rings(0), lane), 0.45, 0.05);
  EXPECT_LT(markings[0].wear_percent(), 2);
  EXPECT_NEAR(markings[1].wear_percent(), 30, 6);
}

Cracks CracksOn(const cv::Mat1b& grey) { return FindCracks(grey, cv::Mat1b(grey.size(), 255)); }

TEST(Cracks, HaveALengthAndAWidth) {
  constexpr int kFiner = 5;
  cv::Mat1b fine;
  cv::resize(Asphalt({400, 400}), fine, {}, kFiner, kFiner);
  std::vector<cv::Point> path;
  for (int x = 200; x <= 1800; x += 10) path.emplace_back(x, 1000 + 50 * std::sin(x / 70.0) + 80 * std::sin(x / 190.0));
  // 8 mm, at half a millimetre a pixel.
  cv::polylines(fine, path, false, 30, 15);
  cv::Mat1b grey;
  cv::resize(fine, grey, {400, 400}, 0, 0, cv::INTER_AREA);
  const Cracks cracks = CracksOn(grey);

  ASSERT_EQ(cracks.lines.size(), 1);
  EXPECT_NEAR(cv::arcLength(cracks.lines[0].cells, false) * kFiner / cv::arcLength(path, false), 1, 0.05);
  EXPECT_NEAR(cracks.lines[0].width_m, 0.008, 0.0015);
  const cv::Mat1b mask = CrackMaskOf(fine, 0.0005);
  EXPECT_TRUE(std::ranges::all_of(path, [&](cv::Point point) { return mask(point) != 0; }));
  EXPECT_LT(cv::countNonZero(mask), 35 * cv::arcLength(path, false));
}

TEST(Cracks, AreNotPaintShadowsRepairsOrSeams) {
  cv::Mat1b grey = Asphalt({600, 800});
  cv::line(grey, {0, 30}, {600, 120}, 220, 40);
  cv::Mat1b shade(grey.size(), 0);
  cv::circle(shade, {150, 300}, 120, 255, cv::FILLED);
  cv::Mat1b(grey * 0.4).copyTo(grey, shade);
  grey(cv::Rect(350, 200, 200, 200)) *= 0.7;
  cv::line(grey, {0, 500}, {600, 560}, 40, 3);
  cv::rectangle(grey, cv::Rect(100, 600, 400, 160), 50, 9);
  for (const CentreLine& line : CracksOn(grey).lines) ADD_FAILURE() << "a crack along " << cv::Mat(line.cells).t();
}

TEST(Streaks, AreLiftedWhileShortMarksAndWideBandsStay) {
  cv::Mat1b grey(400, 200, 100);
  grey.colRange(20, 35) = 70;
  grey.colRange(120, 180) = 70;
  grey(cv::Rect(70, 0, 3, 150)) = 30;
  cv::Mat1b expected = grey.clone();
  expected.colRange(20, 35) = 100;
  LiftStreaks(grey, cv::Mat1b(grey.size(), 255), 31);
  EXPECT_EQ(cv::norm(grey, expected), 0);
}

TEST(Cracks, AreNotFoundInNothing) {
  for (const cv::Size size : {cv::Size(1, 1), cv::Size(300, 2), cv::Size(200, 200)}) {
    for (const int level : {0, 255}) EXPECT_EQ(cv::countNonZero(CrackMaskOf(cv::Mat1b(size, level), 0.001)), 0);
  }
}

}  // namespace
}  // namespace roadweave::condition
