#include <algorithm>
#include <cmath>

#include <Eigen/LU>
#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "common/base/input_error.h"
#include "mapping/placing/footprint.h"
#include "mapping/placing/renderer.h"
#include "tests/mapping/made_road/made_road.h"

namespace roadweave::reconstruction {
namespace {

using test::MadePass;

// What a renderer draws on a square about a point of the made road, less what is truly there.
struct View {
  View(std::vector<PlacedStrip> strips, const Eigen::Vector2d& centre, double cell = 0.002, int cells = 160,
       const Projection& projection = UtmAround(test::kRoadOrigin)) {
    const auto project = [&](const Eigen::Vector2d& world) {
      const MapPoint point = projection.forward(test::LatLonOfMade(world));
      return Eigen::Vector2d(point.x, point.y);
    };
    const Eigen::Vector2d middle = project(centre);
    Eigen::Matrix2d map_from_world;
    map_from_world << project(centre + Eigen::Vector2d::UnitX()) - middle,
        project(centre + Eigen::Vector2d::UnitY()) - middle;
    const Grid grid{.west = middle.x() - cell * cells / 2,
                    .north = middle.y() + cell * cells / 2,
                    .cell = cell,
                    .columns = cells,
                    .rows = cells};
    const Renderer renderer(std::move(strips), projection);
    colour = renderer.RenderColour(grid);
    if (colour.pixels.empty()) return;
    cv::extractChannel(colour.pixels, grey_error, colour.pixels.channels() - 1);
    grey_error.convertTo(grey_error, CV_32F);
    height_error_mm = renderer.RenderHeights(grid);
    for (int row = 0; row < cells; ++row) {
      for (int column = 0; column < cells; ++column) {
        const MapPoint at = grid.CentreOf(column, row);
        const Eigen::Vector2d world = centre + map_from_world.inverse() * (Eigen::Vector2d(at.x, at.y) - middle);
        grey_error.at<float>(row, column) -= test::MadeGrey(world);
        height_error_mm(row, column) = 1000 * (height_error_mm(row, column) - test::MadeHeightM(world));
      }
    }
  }

  double SeenShare() const { return cv::mean(colour.mask)[0] / 255; }
  double Worst(const cv::Mat& error) const { return cv::norm(error, cv::NORM_INF, colour.mask); }
  double Mean(const cv::Mat& error) const { return cv::mean(error, colour.mask)[0]; }

  ColourRaster colour;
  cv::Mat grey_error;
  cv::Mat1f height_error_mm;
};

// A float at this altitude steps by 0.12 mm.
constexpr double kHeightToleranceMm = 0.15;
// JPEG's share is about 2.
constexpr double kGreyTolerance = 4;

TEST(Placing, PutsColourAndHeightWhereTheyBelongInAnyProjection) {
  const MadePass pass;
  for (const Projection& projection : {UtmAround(test::kRoadOrigin), WebMercator()}) {
    // Station 12 is where two blocks meet.
    const View view({pass.Placed()}, pass.WorldAt(12), 0.002, 160, projection);
    EXPECT_EQ(view.SeenShare(), 1);
    EXPECT_LT(view.Worst(view.grey_error), kGreyTolerance);
    EXPECT_LT(view.Worst(view.height_error_mm), kHeightToleranceMm);
  }
}

TEST(Placing, TakesTheChainToItsTrueScale) {
  const MadePass pass{.chain_scale = 1.03};
  const View view({pass.Placed()}, pass.WorldAt(20));
  EXPECT_LT(view.Worst(view.grey_error), kGreyTolerance);
  EXPECT_LT(view.Worst(view.height_error_mm), kHeightToleranceMm);
}

TEST(Placing, JitterInThePosesDoesNotRoughenTheRelief) {
  const MadePass pass{.stations = 49, .height_error_m = [](int station) { return station % 2 == 0 ? 0.001 : -0.001; }};
  const View view({pass.Placed()}, pass.WorldAt(24));
  EXPECT_LT(view.Worst(view.height_error_mm), 2 * kHeightToleranceMm);
}

TEST(Placing, RefusesThePosesOfOtherFrames) {
  EXPECT_THROW(Place(MadePass().Strips(), MadePass{.start_time = 5}.Poses()), InputError);
}

TEST(Renderer, UnseenCellsAreMaskedAndDoNotLeakIntoTheirNeighbours) {
  const Eigen::Vector2d centre = MadePass().WorldAt(12);
  const MadePass pass{.sees = [&](const Eigen::Vector2d& world) { return (world - centre).norm() > 0.1; }};
  for (const double cell : {0.002, 0.008}) {
    const View view({pass.Placed()}, centre, cell, cvRound(0.32 / cell));
    EXPECT_NEAR(view.SeenShare(), 1 - M_PI * 0.01 / (0.32 * 0.32), 0.02);
    EXPECT_TRUE(std::isnan(view.height_error_mm(view.height_error_mm.rows / 2, view.height_error_mm.cols / 2)));
    EXPECT_LT(view.Worst(view.height_error_mm), 400 * cell);
  }
  EXPECT_TRUE(View({pass.Placed()}, centre + Eigen::Vector2d(-2, 2)).colour.pixels.empty());
}

TEST(Renderer, ACoarseGridAveragesTheGrainAway) {
  const MadePass pass;
  const View view({pass.Placed()}, pass.WorldAt(12), 0.12, 30);
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(view.colour.pixels, mean, deviation, view.colour.mask);
  EXPECT_NEAR(mean[0], 120, 3);
  EXPECT_LT(deviation[0], 12) << "single cells differ by 40";
}

TEST(Renderer, StripsOfOnePassFadeIntoEachOther) {
  const MadePass first{.stations = 13};
  const MadePass second{.first_station = 8, .stations = 13, .grey_error = 40};
  const auto brightening_at = [&](double station) {
    const View view({second.Placed(), first.Placed()}, first.WorldAt(station), 0.002, 16);
    return view.Mean(view.grey_error);
  };
  EXPECT_NEAR(brightening_at(7), 0, 1);
  EXPECT_NEAR(brightening_at(9), 10, 1);
  EXPECT_NEAR(brightening_at(11), 30, 1);
  EXPECT_NEAR(brightening_at(13), 40, 1);
}

TEST(Renderer, ALaterPassLiesOnTopAndIsNeverAveraged) {
  const MadePass earlier{.drive_id = "b"};
  const auto higher = [](int) { return 0.3; };
  for (const MadePass& later : {MadePass{.drive_id = "b", .start_time = 1060, .height_error_m = higher},
                                MadePass{.drive_id = "a", .start_time = 1000.5, .height_error_m = higher}}) {
    const View view({later.Placed(), earlier.Placed()}, earlier.WorldAt(12));
    EXPECT_NEAR(view.Mean(view.height_error_mm), 300, 0.1);
  }
}

TEST(Renderer, FineStripsLieOverCoarseOnesAndGreyJoinsColour) {
  const MadePass fine{.start_time = 0};
  const MadePass coarse{.stations = 5, .cell_m = 0.025, .in_colour = true};
  const View view({fine.Placed(), coarse.Placed()}, fine.WorldAt(12), 0.002, 600);
  ASSERT_EQ(view.colour.pixels.channels(), 3);
  EXPECT_EQ(view.SeenShare(), 1);
  const auto middle = view.colour.pixels.at<cv::Vec3b>(300, 300);
  EXPECT_EQ(middle[0], middle[2]);
  EXPECT_LT(view.colour.pixels.at<cv::Vec3b>(0, 0)[0], 20);
}

TEST(Renderer, ARibbonWiderThanItsBendLeavesNoHole) {
  const MadePass pass{.radius_m = 3, .stations = 5, .cell_m = 0.025, .columns = 400};
  const View view({pass.Placed()}, pass.WorldAt(2), 0.025, 80);
  EXPECT_EQ(view.SeenShare(), 1);
}

TEST(Footprint, CoversOnlyStoredRows) {
  const MadePass pass;
  v1::Strips strips = pass.Strips();
  strips.mutable_strips(0)->mutable_blocks()->DeleteSubrange(2, 2);
  const PlacedStrip placed = Place(strips, pass.Poses()).at(0);
  EXPECT_EQ(Footprint(placed).size(), 16);

  const Projection utm = UtmAround(test::kRoadOrigin);
  const std::set<Square> squares = SquaresTouched(placed, utm, 0.1);
  const auto touches = [&](double station) {
    const MapPoint point = utm.forward(test::LatLonOfMade(pass.WorldAt(station)));
    return squares.contains({cvFloor(point.x / 0.1), cvFloor(-point.y / 0.1)});
  };
  EXPECT_TRUE(touches(7.9));
  EXPECT_FALSE(touches(12));
  EXPECT_TRUE(touches(23.9));

  const View across_the_gap({placed}, pass.WorldAt(8));
  EXPECT_NEAR(across_the_gap.SeenShare(), 0.5, 0.02);
  EXPECT_LT(across_the_gap.Worst(across_the_gap.grey_error), 10);
}

}  // namespace
}  // namespace roadweave::reconstruction
