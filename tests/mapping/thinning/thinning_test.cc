#include "mapping/thinning/thinning.h"

#include <cmath>

#include <gmock/gmock.h>
#include <opencv2/core.hpp>

#include "common/base/format_version.h"
#include "mapping/placing/renderer.h"
#include "mapping/strip/block.h"
#include "tests/mapping/made_road/made_road.h"

namespace roadweave::reconstruction {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// Twelve blocks of 0.512 m, 0.64 m wide, round a bend.
class Thinning : public testing::Test {
 protected:
  static constexpr double kStationM = 0.128;
  static constexpr double kBlockM = 4 * kStationM;

  Thinning() {
    survey.set_version(kFormatVersion);
    v1::LaneAxis& axis = *survey.mutable_axis();
    axis.set_lat(test::kRoadOrigin.lat);
    axis.set_lon(test::kRoadOrigin.lon);
    axis.set_step_m(kStationM);
    for (int station = 0; station < pass.stations; ++station) {
      axis.add_east_m(static_cast<float>(pass.WorldAt(station).x()));
      axis.add_north_m(static_cast<float>(pass.WorldAt(station).y()));
    }
    axis.add_arrivals();
    axis.add_arrivals()->set_along_m(kStationM * (pass.stations - 1));
  }

  // It wanders as a crack does.
  static void Draw(v1::LaneLine& line, double from_block, double to_block, double left_m = 0) {
    constexpr int kVerticesPerBlock = 20;
    for (int i = 0; i <= std::lround((to_block - from_block) * kVerticesPerBlock); ++i) {
      line.add_along_m(static_cast<float>((from_block + 1.0 * i / kVerticesPerBlock) * kBlockM));
      line.add_left_m(static_cast<float>(left_m + 0.05 * std::sin(0.5 * i)));
    }
  }

  void AddCrack(double from_block, double to_block) {
    v1::Survey::CrackLine& crack = *survey.add_cracks();
    crack.set_width_mm(5);
    Draw(*crack.mutable_line(), from_block, to_block);
  }

  std::vector<int> FullBlocks() const {
    const v1::Strip thinned = Thin(strips, pass.Poses(), survey).strips(0);
    EXPECT_EQ(thinned.blocks_size(), 12);
    std::vector<int> full;
    for (int i = 0; i < thinned.blocks_size(); ++i) {
      if (IsLean(thinned.blocks(i))) continue;
      EXPECT_EQ(thinned.blocks(i).SerializeAsString(), strips.strips(0).blocks(i).SerializeAsString());
      full.push_back(i);
    }
    return full;
  }

  test::MadePass pass{.stations = 49};
  v1::Strips strips = pass.Strips();
  v1::Survey survey;
};

TEST_F(Thinning, PaintAndTheGapsBetweenStonesAreAllLean) {
  AddCrack(7, 7.4);
  Draw(*survey.add_markings()->add_rings(), 2, 4);
  EXPECT_THAT(FullBlocks(), IsEmpty());
  survey.clear_axis();
  EXPECT_THAT(FullBlocks(), IsEmpty());
}

TEST_F(Thinning, BlocksAtAndBesideEachKindOfDefectStayAsTheyWere) {
  Draw(*survey.add_potholes()->mutable_rim(), 0.7, 0.9);
  Draw(*survey.add_covers()->mutable_rim(), 3.9, 4.1);
  AddCrack(6.8, 10.2);
  EXPECT_THAT(FullBlocks(), ElementsAre(0, 1, 3, 4, 6, 7, 8, 9, 10));
}

TEST_F(Thinning, ADefectUnderAnotherCameraKeepsNothingOfThisOne) {
  Draw(*survey.add_potholes()->mutable_rim(), 3, 4, 1);
  EXPECT_THAT(FullBlocks(), IsEmpty());
}

TEST_F(Thinning, ThinningAgainChangesNothing) {
  const v1::Strips once = Thin(strips, pass.Poses(), survey);
  EXPECT_EQ(Thin(once, pass.Poses(), survey).SerializeAsString(), once.SerializeAsString());
}

TEST_F(Thinning, MixedBlocksAreDrawnWhereTheFullOnesWere) {
  Draw(*survey.add_potholes()->mutable_rim(), 3.9, 4.1);
  const Projection projection = UtmAround(test::kRoadOrigin);
  const MapPoint middle = projection.forward(test::LatLonOfMade(pass.WorldAt(20)));
  const Grid grid{.west = middle.x - 1, .north = middle.y + 1, .cell = 0.008, .columns = 250, .rows = 250};
  const Renderer full(Place(strips, pass.Poses()), projection);
  const Renderer thinned(Place(Thin(strips, pass.Poses(), survey), pass.Poses()), projection);

  const ColourRaster before = full.RenderColour(grid);
  const ColourRaster after = thinned.RenderColour(grid);
  const int cells = cv::countNonZero(before.mask);
  ASSERT_GT(cells, 15000);
  EXPECT_EQ(cv::norm(before.mask, after.mask), 0);
  // The checks span 160 levels, and the ripples 10 mm.
  EXPECT_LT(cv::norm(before.pixels, after.pixels, cv::NORM_L1) / cells, 8);
  EXPECT_LT(cv::norm(full.RenderHeights(grid), thinned.RenderHeights(grid), cv::NORM_L1, before.mask) / cells, 3e-4);
}

}  // namespace
}  // namespace roadweave::reconstruction
