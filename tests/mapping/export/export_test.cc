#include <array>
#include <cmath>
#include <cstring>
#include <map>
#include <memory>

#include <gdal.h>
#include <gmock/gmock.h>
#include <ogr_srs_api.h>
#include <tbb/task_arena.h>

#include "mapping/export/map_export.h"
#include "tests/mapping/made_road/made_road.h"
#include "tests/support/files.h"

namespace roadweave::reconstruction {
namespace {

using test::MadePass;

MapPoint UtmOfMade(const Eigen::Vector2d& world) {
  return UtmAround(test::kRoadOrigin).forward(test::LatLonOfMade(world));
}

// A raster as GDAL, which shares no code with our writer, reads it.
class Raster {
 public:
  explicit Raster(const std::filesystem::path& file) {
    GDALAllRegister();
    dataset_.reset(GDALOpen(file.c_str(), GA_ReadOnly));
    if (!dataset_) throw std::runtime_error("GDAL cannot open " + file.string());
    GDALGetGeoTransform(get(), transform_.data());
  }

  GDALDatasetH get() const { return dataset_.get(); }
  GDALRasterBandH band(int index = 1) const { return GDALGetRasterBand(get(), index); }
  double cell_m() const { return transform_[1]; }

  // One value for `cells` cells each way, which GDAL takes from an overview if there are several.
  double At(GDALRasterBandH from, const Eigen::Vector2d& world, int cells = 1) const {
    const MapPoint point = UtmOfMade(world);
    const int column = static_cast<int>((point.x - transform_[0]) / transform_[1]) / cells * cells;
    const int row = static_cast<int>((point.y - transform_[3]) / transform_[5]) / cells * cells;
    double value = NAN;
    EXPECT_EQ(GDALRasterIO(from, GF_Read, column, row, cells, cells, &value, 1, 1, GDT_Float64, 0, 0), CE_None);
    return value;
  }

 private:
  std::unique_ptr<void, decltype(&GDALClose)> dataset_{nullptr, GDALClose};
  std::array<double, 6> transform_{};
};

class Export : public testing::Test {
 protected:
  std::optional<ExportSummary> Write(const std::vector<MadePass>& passes, const ExportOptions& options = {}) {
    std::vector<PlacedStrip> placed;
    placed.reserve(passes.size());
    for (const MadePass& made : passes) placed.push_back(made.Placed());
    return ExportMap(
        {.batches = static_cast<int>(placed.size()), .load = [&](int batch) { return std::vector{placed[batch]}; }},
        folder.path(), options);
  }

  test::ScratchFolder folder;
  MadePass pass;
  Eigen::Vector2d beside_the_road = pass.WorldAt(12) + Eigen::Vector2d(-0.4, 0.4);
};

TEST_F(Export, GdalFindsTheRoadAcrossSheets) {
  pass = {.radius_m = 100, .stations = 201, .columns = 64};
  const ExportSummary summary = Write({pass}).value();
  EXPECT_GT(summary.sheets, 1);
  EXPECT_NEAR(summary.area_m2, 25.6 * 0.128, 0.02);

  const Raster ortho(folder / "ortho.vrt");
  const Raster elevation(folder / "elevation.vrt");
  EXPECT_EQ(GDALGetRasterCount(ortho.get()), 1);
  EXPECT_EQ(ortho.cell_m(), 0.002);
  EXPECT_EQ(elevation.cell_m(), 0.004);
  EXPECT_STREQ(OSRGetAuthorityCode(GDALGetSpatialRef(ortho.get()), nullptr), "32632");
  for (int station = 1; station < 200; station += 3) {
    // The tolerances are what the made road changes by in half a cell.
    const Eigen::Vector2d world = pass.WorldAt(station);
    EXPECT_NEAR(ortho.At(ortho.band(), world), test::MadeGrey(world), 10);
    EXPECT_NEAR(elevation.At(elevation.band(), world), test::MadeHeightM(world), 0.001);
  }
}

TEST_F(Export, UnseenGroundIsMaskedButBlackIsNot) {
  pass.grey_error = -255;
  Write({pass});
  for (const char* name : {"ortho.vrt", "elevation.vrt"}) {
    const Raster raster(folder / name);
    EXPECT_EQ(raster.At(GDALGetMaskBand(raster.band()), pass.WorldAt(12)), 255);
    EXPECT_EQ(raster.At(GDALGetMaskBand(raster.band()), beside_the_road), 0);
  }
}

TEST_F(Export, SheetsAreCloudOptimisedWithTrueOverviews) {
  Write({pass});
  for (const std::filesystem::path& file : ExportedFiles(folder.path())) {
    if (file.extension() != ".tif") continue;
    const Raster sheet(folder / file);
    EXPECT_STREQ(GDALGetMetadataItem(sheet.get(), "LAYOUT", "IMAGE_STRUCTURE"), "COG");
    EXPECT_STREQ(OSRGetAuthorityCode(GDALGetSpatialRef(sheet.get()), nullptr), "32632");
    EXPECT_EQ(GDALGetOverviewCount(sheet.band()), 4);
    // Up to the road's edge, an overview holds only means of what was seen.
    std::array<double, 2> range{};
    GDALComputeRasterMinMax(GDALGetOverview(sheet.band(), 3), false, range.data());
    const bool is_ortho = file.parent_path() == "ortho";
    for (const double value : range) EXPECT_NEAR(value, is_ortho ? 120 : 1800, is_ortho ? 82 : 0.2);
  }
  const Raster elevation(folder / "elevation.vrt");
  EXPECT_NEAR(elevation.At(elevation.band(), pass.WorldAt(12), 4), test::MadeHeightM(pass.WorldAt(12)), 0.003);
}

TEST_F(Export, AForwardCamerasColourLiesBeneathADownwardOnesGrey) {
  const ExportSummary summary = Write({pass, {.stations = 5, .cell_m = 0.025, .in_colour = true}}).value();
  EXPECT_EQ(summary.ortho_cell_m, 0.002);
  const Raster ortho(folder / "ortho.vrt");
  ASSERT_EQ(GDALGetRasterCount(ortho.get()), 3);
  EXPECT_EQ(ortho.At(ortho.band(1), pass.WorldAt(12)), ortho.At(ortho.band(3), pass.WorldAt(12)));
  const double red = ortho.At(ortho.band(1), beside_the_road);
  EXPECT_NEAR(ortho.At(ortho.band(2), beside_the_road), red / 2, 8);
  EXPECT_NEAR(ortho.At(ortho.band(3), beside_the_road), 0, 12);
}

template <typename Number>
Number NumberAt(const std::string& bytes, std::size_t offset) {
  Number number{};
  std::memcpy(&number, &bytes.at(offset + sizeof number - 1) + 1 - sizeof number, sizeof number);
  return number;
}

// The offsets are those of the LAS 1.4 specification.
TEST_F(Export, PointsAreLas14WithTheirCrsAndColour) {
  pass.in_colour = true;
  const ExportSummary summary = Write({pass}, {.point_spacing_m = 0.04}).value();
  EXPECT_NEAR(summary.points, summary.area_m2 / (0.04 * 0.04), 15);
  const std::string las = test::ReadFile(folder / "points.las");
  EXPECT_EQ(las.substr(0, 4) + las.substr(24, 2), "LASF\x01\x04");
  EXPECT_EQ(las[104], 7);
  EXPECT_EQ(NumberAt<std::uint64_t>(las, 247), summary.points);
  const auto first_point = NumberAt<std::uint32_t>(las, 96);
  ASSERT_EQ(las.size(), first_point + 36 * summary.points);
  EXPECT_THAT(las.substr(375 + 54), testing::StartsWith("PROJCS[\"WGS 84 / UTM zone 32N\""));

  const MapPoint origin = UtmOfMade({0, 0});
  const MapPoint east = UtmOfMade({1, 0});
  const Eigen::Vector2d x_axis = Eigen::Vector2d(east.x - origin.x, east.y - origin.y) /
                                 std::pow(std::hypot(east.x - origin.x, east.y - origin.y), 2);
  for (std::size_t at = first_point; at < las.size(); at += 36) {
    Eigen::Vector3d point;
    for (int axis = 0; axis < 3; ++axis) {
      point[axis] = NumberAt<std::int32_t>(las, at + 4 * axis) * NumberAt<double>(las, 131 + 8 * axis) +
                    NumberAt<double>(las, 155 + 8 * axis);
      ASSERT_LE(point[axis], NumberAt<double>(las, 179 + 16 * axis));
      ASSERT_GE(point[axis], NumberAt<double>(las, 187 + 16 * axis));
    }
    const Eigen::Vector2d offset(point.x() - origin.x, point.y() - origin.y);
    const Eigen::Vector2d world(x_axis.dot(offset), x_axis.x() * offset.y() - x_axis.y() * offset.x());
    ASSERT_NEAR(point.z(), test::MadeHeightM(world), 0.001);
    ASSERT_NEAR(NumberAt<std::uint16_t>(las, at + 30) / 257.0, test::MadeGrey(world), 20);
  }
}

TEST_F(Export, TheFilesDoNotDependOnTheThreads) {
  const auto contents = [&](int threads) {
    tbb::task_arena(threads).execute([&] { Write({pass}); });
    std::map<std::filesystem::path, std::size_t> hashes;
    for (const std::filesystem::path& file : ExportedFiles(folder.path())) {
      // A LAS file's first bytes hold the day on which it was made.
      hashes[file] = std::hash<std::string>()(test::ReadFile(folder / file).substr(94));
    }
    return hashes;
  };
  EXPECT_EQ(contents(1), contents(2));
}

TEST_F(Export, NothingSeenWritesNoFile) {
  pass.sees = [](const Eigen::Vector2d&) { return false; };
  EXPECT_FALSE(Write({pass}));
  EXPECT_THAT(ExportedFiles(folder.path()), testing::IsEmpty());
}

}  // namespace
}  // namespace roadweave::reconstruction
