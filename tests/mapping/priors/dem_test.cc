#include "mapping/priors/dem.h"

#include <array>
#include <cmath>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include <gdal_priv.h>
#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "mapping/priors/geoid.h"
#include "tests/support/files.h"

namespace roadweave {
namespace {

using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Optional;
using ::testing::ThrowsMessage;

// Four cells by four, whose heights rise by 1 to the east and by 10 to the south.
struct Grid {
  std::string crs = "EPSG:4326";
  std::array<double, 6> crs_from_pixel{8, 0.001, 0, 49, 0, -0.001};
  std::vector<float> heights{100, 101, 102, 103, 110, 111, 112, 113, 120, 121, 122, 123, 130, 131, 132, 133};
  std::function<void(GDALRasterBand&)> describe = [](GDALRasterBand&) {};
};

class DemTest : public ::testing::Test {
 protected:
  std::filesystem::path Write(Grid grid, const std::string& name = "dem.tif") const {
    GDALAllRegister();
    std::filesystem::path file = folder_ / name;
    const GDALDatasetUniquePtr dataset(
        GetGDALDriverManager()->GetDriverByName("GTiff")->Create(file.c_str(), 4, 4, 1, GDT_Float32, nullptr));
    OGRSpatialReference crs;
    if (!grid.crs.empty()) {
      crs.SetFromUserInput(grid.crs.c_str());
      dataset->SetSpatialRef(&crs);
    }
    dataset->SetGeoTransform(grid.crs_from_pixel.data());
    GDALRasterBand& band = *dataset->GetRasterBand(1);
    grid.describe(band);
    EXPECT_EQ(band.RasterIO(GF_Write, 0, 0, 4, 4, grid.heights.data(), 4, 4, GDT_Float32, 0, 0, nullptr), CE_None);
    return file;
  }

  test::ScratchFolder folder_;
};

TEST_F(DemTest, InterpolatesBetweenTheCentresOfCells) {
  const Dem dem(Write({}));
  EXPECT_THAT(dem.HeightAt(48.9995, 8.0005), Optional(DoubleNear(100, 1e-6)));
  EXPECT_THAT(dem.HeightAt(48.9990, 8.00075), Optional(DoubleNear(105.25, 1e-6)));
  EXPECT_NEAR(dem.SampleAt(48.9995, 8.0005)->cell_size_m, 111.2, 0.1);
}

TEST_F(DemTest, HasHeightsUpToItsEdgeAndNoneBeyond) {
  const Dem dem(Write({}));
  EXPECT_THAT(dem.HeightAt(48.99999, 8.00001), Optional(DoubleNear(100, 1e-6)));
  EXPECT_EQ(dem.HeightAt(49.00001, 8.00001), std::nullopt);
  EXPECT_EQ(dem.HeightAt(-33, 151), std::nullopt);
  EXPECT_EQ(dem.HeightAt(NAN, NAN), std::nullopt);
}

TEST_F(DemTest, VoidsHaveNoHeightAndDoNotSpoilTheirNeighbours) {
  for (const float marker : {0.F, -32768.F, NAN}) {
    Grid grid{.describe = [](GDALRasterBand& band) { band.SetNoDataValue(0); }};
    grid.heights[1] = marker;
    const Dem dem(Write(grid));
    EXPECT_EQ(dem.HeightAt(48.9995, 8.0015), std::nullopt) << marker;
    EXPECT_THAT(dem.HeightAt(48.9995, 8.0009), Optional(DoubleNear(100, 1e-6))) << marker;
  }
}

TEST_F(DemTest, ReadsAProjectedRaster) {
  // 9° E is the zone's central meridian, and the equator is northing 0.
  const Dem dem(Write({.crs = "EPSG:32632", .crs_from_pixel = {499980, 10, 0, 20, 0, -10}}));
  EXPECT_THAT(dem.HeightAt(0, 9), Optional(DoubleNear(116.5, 1e-4)));
  EXPECT_EQ(dem.SampleAt(0, 9)->cell_size_m, 10);
}

TEST_F(DemTest, OfSeveralRastersTheFinestWithAHeightCounts) {
  const std::array files{Write({.crs_from_pixel = {7, 1, 0, 50, 0, -1}, .heights = std::vector(16, 7.F)}, "coarse.tif"),
                         Write({}, "fine.tif")};
  const Dem dem(files);
  EXPECT_THAT(dem.HeightAt(48.9995, 8.0005), Optional(DoubleNear(100, 1e-6)));
  EXPECT_THAT(dem.HeightAt(48.5, 8.5), Optional(DoubleNear(7, 1e-6)));
  EXPECT_EQ(dem.extent().Describe(), "latitude 46.0000 to 50.0000, longitude 7.0000 to 11.0000");
}

TEST_F(DemTest, ManyTilesAreNotAllHeldOpen) {
  const auto open_files = [] { return std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {}); };
  std::vector<std::filesystem::path> files(60);
  for (int i = 0; i < 60; ++i) {
    files[i] = Write({.crs_from_pixel = {8 + 0.004 * i, 0.001, 0, 49, 0, -0.001}, .heights = std::vector(16, 1.F * i)},
                     std::to_string(i) + ".tif");
  }
  const auto before = open_files();
  const Dem dem(files);
  for (int i = 0; i < 60; ++i) EXPECT_THAT(dem.HeightAt(48.998, 8.002 + 0.004 * i), Optional(DoubleNear(i, 1e-6)));
  EXPECT_LT(open_files() - before, 30);
}

TEST_F(DemTest, ReadsTheOneRasterOfAZipFile) {
  const std::string archive = "/vsizip/" + (folder_ / "tile.zip").string();
  const auto add = [&](const std::string& name, const std::filesystem::path& file) {
    ASSERT_EQ(CPLCopyFile((archive + "/" + name).c_str(), file.c_str()), 0);
  };
  add("readme.txt", folder_.Write("readme.txt", "hello"));
  add("data/heights.tif", Write({}));
  std::filesystem::copy(folder_ / "tile.zip", folder_ / "one.ZIP");
  add("data/counts.tif", Write({}));
  EXPECT_THAT(Dem(folder_ / "one.ZIP").HeightAt(48.9995, 8.0005), Optional(DoubleNear(100, 1e-6)));
  EXPECT_THAT([&] { Dem(folder_ / "tile.zip"); }, ThrowsMessage<InputError>(HasSubstr("several rasters")));
}

TEST_F(DemTest, ReadsLongitudesThatCountTo360) {
  const Dem dem(Write({.crs_from_pixel = {280, 0.001, 0, 49, 0, -0.001}}));
  EXPECT_THAT(dem.HeightAt(48.9995, -79.9995), Optional(DoubleNear(100, 1e-6)));
}

TEST_F(DemTest, AppliesTheBandsScaleAndUnit) {
  const Dem dem(Write({.describe = [](GDALRasterBand& band) {
    band.SetScale(0.1);
    band.SetOffset(90);
    band.SetUnitType("ft");
  }}));
  EXPECT_THAT(dem.HeightAt(48.9995, 8.0005), Optional(DoubleNear(30.48, 1e-6)));
}

TEST_F(DemTest, TakesTheDatumAndUnitFromAVerticalCrs) {
  const Dem dem(Write({.crs = "EPSG:4326+6360"}));
  EXPECT_THAT(dem.HeightAt(48.9995, 8.0005), Optional(DoubleNear(30.48, 1e-3)));
  EXPECT_THAT(dem.datum(), HasSubstr("North American Vertical Datum 1988"));
}

TEST_F(DemTest, TurnsEllipsoidalHeightsIntoHeightsAboveSeaLevel) {
  const Dem dem(Write({.crs = "EPSG:4979"}));
  EXPECT_THAT(dem.HeightAt(48.9995, 8.0005), Optional(DoubleNear(100 - GeoidHeightAt(48.9995, 8.0005), 1e-6)));
  EXPECT_THAT(dem.datum(), HasSubstr("EGM96"));
}

TEST_F(DemTest, NamesWhatIsWrongWithAFile) {
  EXPECT_THAT([&] { Dem(folder_ / "absent.tif"); }, ThrowsMessage<InputError>(HasSubstr("absent.tif: no such file")));
  EXPECT_THAT([&] { Dem(folder_.Write("notes.tif", "hello")); }, ThrowsMessage<InputError>(HasSubstr("not a raster")));
  EXPECT_THAT([&] { Dem(Write({.crs = ""})); }, ThrowsMessage<InputError>(HasSubstr("no place on Earth")));
  EXPECT_THAT([&] { Dem(Write({.crs = "EPSG:2263"})); }, ThrowsMessage<InputError>(HasSubstr("heights name no unit")));
}

TEST_F(DemTest, AFileCutShortIsAnErrorAndNotAVoid) {
  const std::filesystem::path file = Write({});
  std::filesystem::resize_file(file, std::filesystem::file_size(file) - 40);
  EXPECT_THROW(Dem(file).HeightAt(48.9965, 8.0035), InputError);
}

// The expected heights are those of each file's highest cell, as GDAL's Python bindings read them.
TEST(RealDem, ReadsZippedSrtmAndProjectedGeoTiffs) {
  const std::filesystem::path folder = test::RealData("formats/dem");
  SKIP_WITHOUT(folder);
  EXPECT_THAT(Dem(folder / "N00E011.hgt.zip").HeightAt(0.3975000, 11.0183333), Optional(DoubleNear(1023.00, 0.1)));
  EXPECT_THAT(Dem(folder / "eudem_N2000000E3000000.TIF").HeightAt(42.6259871, 1.0630763),
              Optional(DoubleNear(2006.45, 0.1)));
  EXPECT_THAT(Dem(folder / "olinda_dem_utm25s.tif").HeightAt(-7.9583930, -34.9100844),
              Optional(DoubleNear(88.00, 0.1)));
}

TEST(Geoid, HasItsKnownLowAndHigh) {
  EXPECT_NEAR(GeoidHeightAt(4.7, 78.8), -107, 0.5);
  EXPECT_NEAR(GeoidHeightAt(-8.25, 147.25), 85.4, 0.5);
}

}  // namespace
}  // namespace roadweave
