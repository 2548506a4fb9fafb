#include <gdal.h>
#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "mapping/export/formats/clip.h"
#include "mapping/export/formats/opencrg.h"
#include "tests/mapping/export/crg_reader.h"
#include "tests/mapping/made_road/made_road.h"
#include "tests/support/files.h"

// The browser tests read every format back with other people's clients.
namespace roadweave::reconstruction {
namespace {

using Eigen::Vector2d;
using testing::HasSubstr;
using testing::ThrowsMessage;

StripSource SourceOf(const test::MadePass& pass) {
  return {.batches = 1, .load = [placed = pass.Placed()](int) { return std::vector{placed}; }};
}

void ExpectLineEndsAsStated(const test::CrgFile& crg) {
  const Vector2d stated(crg.Stated("reference_line_end_x"), crg.Stated("reference_line_end_y"));
  EXPECT_LT((crg.ReferencePoint(crg.rows() - 1) - stated).norm(), 1e-6);
  EXPECT_NEAR(crg.Stated("long_section_v_right") + (crg.columns() - 1) * crg.Stated("long_section_v_increment"),
              crg.Stated("long_section_v_left"), 1e-9);
}

TEST(OpenCrg, TheReaderOpensTheStandardsOwnExample) {
  const std::filesystem::path file = test::RealData("surfaces/belgian_block.crg");
  SKIP_WITHOUT(file);
  const test::CrgFile crg(file);

  EXPECT_EQ(crg.rows(), 1001);
  EXPECT_EQ(crg.columns(), 341);
  EXPECT_NEAR(crg.Node(500, 170).z(), 2.07818, 1e-5);
  ExpectLineEndsAsStated(crg);
}

TEST(OpenCrg, AnExportReadsBackToATenthOfAMillimetre) {
  const test::ScratchFolder folder;
  // Heights are drawn as float32, whose own step at the made road's 1,800 m is 0.12 mm.
  constexpr double kLoweredM = 1500;
  const test::MadePass pass = {.height_error_m = [](int) { return -kLoweredM; }};
  const v1::Poses poses = pass.Poses();
  const std::vector<v1::Pose> path(poses.owned().begin(), poses.owned().end());
  const Crs utm = {UtmAround(test::kRoadOrigin)};
  ASSERT_TRUE(WriteOpenCrg(SourceOf(pass), path, utm, folder / "road.crg", 0.01, [](double) {}));

  const test::CrgFile crg(folder / "road.crg");

  ExpectLineEndsAsStated(crg);
  const Renderer surface({pass.Placed()}, utm.projection);
  // The road is 3.07 by 0.64 m. At its rim, a cell is drawn from one side only.
  EXPECT_NEAR(crg.rows(), 307, 3);
  EXPECT_NEAR(crg.columns(), 66, 6);
  double worst_m = 0;
  for (int row = 3; row < crg.rows() - 3; row += 7) {
    for (int column = 8; column < crg.columns() - 8; ++column) {
      const Eigen::Vector3d node = crg.Node(row, column);
      ASSERT_FALSE(std::isnan(node.z())) << row << ' ' << column;
      const Grid millimetre = {node.x() - 0.0005, node.y() + 0.0005, 0.001, 1, 1};
      worst_m = std::max(worst_m, std::abs(node.z() - surface.RenderHeights(millimetre)(0, 0)));
    }
  }
  EXPECT_LT(worst_m, 1e-4);
}

TEST(Crs, RefusesWhatCannotHoldTheRoadAndSaysWhatCan) {
  EXPECT_EQ(ParseEpsg("EPSG:25832"), 25832);
  EXPECT_THROW(ParseEpsg("/etc/passwd"), InputError);
  EXPECT_THROW(ParseEpsg("EPSG:1"), InputError);
  EXPECT_THAT([] { CrsOf(4326, test::kRoadOrigin); }, ThrowsMessage<InputError>(HasSubstr("try --crs EPSG:32632")));
  EXPECT_THAT([] { CrsOf(2263, test::kRoadOrigin); },
              ThrowsMessage<InputError>(HasSubstr("another part of the world")));
}

TEST(Crs, OneInFeetKeepsTheCellsSizeOnTheGround) {
  const test::ScratchFolder folder;
  const test::MadePass pass;
  // Long Island's, with its projection swapped for one that reaches the road.
  Crs feet = CrsOf(2263, {.lat = 40.7, .lon = -74});
  ASSERT_NEAR(feet.units_per_m, 3937.0 / 1200, 1e-9);
  ASSERT_NEAR(feet.projection.forward({.lat = 40 + 10 / 60.0, .lon = -74}).x, 300'000, 5);
  feet.projection.forward = UtmAround(test::kRoadOrigin).forward;

  const auto summary = ExportMap(SourceOf(pass), folder.path(), {.crs = feet, .points = false});

  EXPECT_DOUBLE_EQ(summary.value().ortho_cell_m, 0.002);
  EXPECT_FALSE(std::filesystem::exists(folder / "points.las"));
  GDALAllRegister();
  const std::unique_ptr<void, decltype(&GDALClose)> vrt(GDALOpen((folder / "elevation.vrt").c_str(), GA_ReadOnly),
                                                        GDALClose);
  std::array<double, 6> transform{};
  GDALGetGeoTransform(vrt.get(), transform.data());
  const MapPoint spot = feet.InUnits(feet.projection.forward(test::LatLonOfMade(pass.WorldAt(12))));
  double height_m = 0;
  ASSERT_EQ(GDALRasterIO(GDALGetRasterBand(vrt.get(), 1), GF_Read, (spot.x - transform[0]) / transform[1],
                         (spot.y - transform[3]) / transform[5], 1, 1, &height_m, 1, 1, GDT_Float64, 0, 0),
            CE_None);
  EXPECT_NEAR(height_m, test::MadeHeightM(pass.WorldAt(12)), 0.002);
}

TEST(Clip, KeepsTheStretchThatCrossesTheBox) {
  const test::MadePass pass;
  const LatLon spot = test::LatLonOfMade(pass.WorldAt(10));
  const std::array box = {spot.lon - 1e-8, spot.lat - 1e-8, spot.lon + 1e-8, spot.lat + 1e-8};

  const std::vector<PlacedStrip> kept = Clip({pass.Placed()}, box);

  ASSERT_EQ(kept.size(), 1);
  EXPECT_LT(kept[0].strip->blocks_size(), 4);
  EXPECT_THAT(kept[0].strip->blocks(), testing::Contains(testing::Property(&v1::StripBlock::first_row, 512)));
  EXPECT_THAT(Clip({pass.Placed()}, {0, 0, 1, 1}), testing::IsEmpty());
}

}  // namespace
}  // namespace roadweave::reconstruction
