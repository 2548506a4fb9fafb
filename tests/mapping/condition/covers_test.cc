#include <algorithm>
#include <functional>

#include <Eigen/Geometry>
#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "mapping/condition/lane_line.h"
#include "mapping/condition/potholes.h"
#include "tests/mapping/condition/made_lane.h"

namespace roadweave::condition {
namespace {

// How far a place is outside a shape about the origin.
using Shape = std::function<double(const Eigen::Vector2d&)>;

Shape Round(double diameter_m) {
  return [=](const Eigen::Vector2d& at) { return at.norm() - diameter_m / 2; };
}

Shape Oblong(double length_m, double width_m, double turn_rad) {
  return [=](const Eigen::Vector2d& at) {
    return ((Eigen::Rotation2Dd(turn_rad) * at).cwiseAbs() - Eigen::Vector2d(length_m, width_m) / 2).maxCoeff();
  };
}

Shape Ragged(double diameter_m) {
  return [=](const Eigen::Vector2d& at) {
    const double angle = std::atan2(at.y(), at.x());
    return at.norm() - diameter_m / 2 * (1 + 0.1 * std::sin(4 * angle) + 0.07 * std::cos(7 * angle));
  };
}

class CoversAndWater : public testing::Test {
 protected:
  // On a hill, with half a millimetre of noise.
  CoversAndWater() {
    cv::RNG(4).fill(sheet.heights_m, cv::RNG::NORMAL, 0, 0.0005);
    for (int row = 0; row < sheet.heights_m.rows; ++row) sheet.heights_m.row(row) += 0.06 * row * sheet.grid.cell_m;
    sheet.seen = 255;
    sheet.measured = 255;
  }

  // Returns the cells of its floor.
  cv::Mat1b Sink(LanePoint middle, const Shape& shape, double depth_m, double wall_m = 0.018) {
    cv::Mat1b floor(sheet.grid.size, 0);
    sheet.heights_m.forEach([&](float& height_m, const int* at) {
      const LanePoint point = sheet.grid.PointOf(cv::Point2d(at[1], at[0]));
      const double outside_m = shape({point.along_m - middle.along_m, point.left_m - middle.left_m});
      height_m -= static_cast<float>(depth_m * std::clamp(0.5 - outside_m / wall_m, 0.0, 1.0));
      if (outside_m < -wall_m / 2) floor(at[0], at[1]) = 255;
    });
    return floor;
  }

  v1::Survey Surveyed() const {
    v1::Survey survey;
    AddPotholesAndCovers(sheet, lane, survey);
    return survey;
  }

  const v1::LaneAxis axis = AxisOf(MadePoses(0, 12), 1).value();
  const Lane lane{axis};
  Sheet sheet{{.left_edge_m = 1, .cell_m = 0.0125, .size = {160, 960}}};
};

TEST_F(CoversAndWater, CoversAreRoundOrOblongAndSunkOrProud) {
  struct Made {
    Shape shape;
    double area_m2;
    double sunk_mm;
  };
  const std::vector<Made> made = {{Round(0.8), 0.503, 35},
                                  {Round(0.25), 0.049, -15},
                                  {Oblong(0.9, 0.6, 0.4), 0.54, 9},
                                  {Oblong(0.45, 0.3, 0), 0.135, -22},
                                  {Oblong(0.3, 0.3, 0.8), 0.09, 50}};
  for (int i = 0; i < std::ssize(made); ++i) Sink({2.0 + 2 * i, 0.1}, made[i].shape, made[i].sunk_mm / 1000);
  const v1::Survey survey = Surveyed();

  EXPECT_EQ(survey.potholes_size(), 0);
  ASSERT_EQ(survey.covers_size(), made.size());
  for (int i = 0; i < survey.covers_size(); ++i) {
    const v1::Survey::Lid& lid = survey.covers(i);
    EXPECT_NEAR(MiddleOf(lid.rim()).along_m, 2 + 2 * i, 0.015);
    EXPECT_NEAR(MiddleOf(lid.rim()).left_m, 0.1, 0.015);
    EXPECT_NEAR(lid.size().sunk_mm(), made[i].sunk_mm, 1);
    EXPECT_NEAR(lid.size().area_m2() / made[i].area_m2, 1, 0.08);
    EXPECT_FALSE(lid.size().partly_seen());
  }
}

TEST_F(CoversAndWater, ACoverAtTheEdgeOfTheViewSaysSo) {
  Sink({3, 0.8}, Round(0.7), 0.025);
  Sink({6, -0.8}, Oblong(0.6, 0.6, 0), 0.025);
  const v1::Survey survey = Surveyed();
  EXPECT_EQ(survey.potholes_size(), 0);
  ASSERT_EQ(survey.covers_size(), 2);
  for (const v1::Survey::Lid& lid : survey.covers()) EXPECT_TRUE(lid.size().partly_seen());
}

TEST_F(CoversAndWater, ALevelCoverIsNoDefectButThePotholeBesideASunkenOneIs) {
  Sink({2, 0}, Round(0.6), 0.003);
  Sink({5, 0}, Round(0.6), 0.03);
  Sink({5.55, 0}, Ragged(0.25), 0.02, 0.04);
  const v1::Survey survey = Surveyed();
  ASSERT_EQ(survey.covers_size(), 1);
  EXPECT_NEAR(survey.covers(0).size().sunk_mm(), 30, 1);
  ASSERT_EQ(survey.potholes_size(), 1);
  EXPECT_NEAR(survey.potholes(0).size().depth_mm(), 20, 2);
}

TEST_F(CoversAndWater, WhatIsRaggedOrSlopingOrUnevenOrWaterIsAPothole) {
  Sink({2, 0}, Ragged(0.6), 0.03);
  Sink({4, 0}, Round(0.5), 0.03, 0.08);
  Sink({6, 0}, Round(0.5), 0.02);
  Sink({6, 0}, Round(0.25), 0.03, 0.2);
  sheet.measured.setTo(0, Sink({8, 0}, Round(0.6), 0.02, 0.025));
  const v1::Survey survey = Surveyed();

  EXPECT_EQ(survey.covers_size(), 0);
  ASSERT_EQ(survey.potholes_size(), 4);
  for (int i = 0; i < 4; ++i) EXPECT_EQ(survey.potholes(i).size().depth_is_minimum(), i == 3) << i;
  EXPECT_NEAR(survey.potholes(3).size().depth_mm(), 20, 1);
}

TEST_F(CoversAndWater, AWallInShadowHidesNoDepth) {
  const cv::Mat1b floor = Sink({3, 0}, Ragged(0.4), 0.04, 0.07);
  const cv::Rect near_half(sheet.grid.CellOf({2.7, 0.3}), sheet.grid.CellOf({3, -0.3}));
  sheet.measured(near_half).setTo(0, ~floor(near_half));
  const v1::Survey survey = Surveyed();
  ASSERT_EQ(survey.potholes_size(), 1);
  EXPECT_FALSE(survey.potholes(0).size().depth_is_minimum());
}

TEST_F(CoversAndWater, APotholeThatNearlyFillsAShortViewIsMeasured) {
  Sink({3, 0}, Ragged(0.6), 0.04, 0.05);
  sheet.seen = Sink({3, 0}, Oblong(0.85, 0.85, 0.7), 0);
  sheet.heights_m.setTo(NAN, ~sheet.seen);
  const v1::Survey survey = Surveyed();
  ASSERT_EQ(survey.potholes_size(), 1);
  EXPECT_NEAR(survey.potholes(0).size().depth_mm(), 40, 1.5);
  EXPECT_NEAR(survey.potholes(0).size().area_m2(), 0.32, 0.02);
}

TEST(Axis, ReachesPastACameraThatMovedAHandsBreadth) {
  v1::Poses poses = MadePoses(0, 0.25);
  poses.mutable_owned(1)->set_lon(LocalPlane(kMadeOrigin).Reverse({0.08, 0}).lon);
  const v1::LaneAxis axis = AxisOf(poses, 1).value();
  EXPECT_NEAR(Lane(axis).length_m(), 2, 0.25);
}

}  // namespace
}  // namespace roadweave::condition
