#include "mapping/fusion/aerial/mosaic.h"

#include <gmock/gmock.h>
#include <opencv2/core.hpp>

#include "common/base/input_error.h"
#include "mapping/fusion/model/map_frame.h"
#include "tests/mapping/fusion/aerial/imagery.h"
#include "tests/support/files.h"

namespace roadweave::fusion::aerial {
namespace {

class MosaicTest : public testing::Test {
 protected:
  static constexpr LatLon kHome{48.2, 11.4};
  static constexpr int kCells = 120;

  LatLon PlaceOf(const Eigen::Vector2d& metres) const {
    const Place place = frame.Locate(metres);
    return {place.lat, place.lon};
  }

  // Changes by up to 1.5 levels in 2 cm.
  static float Waves(const Eigen::Vector2d& metres) {
    return 128 + 50 * std::sin(1.5 * metres.x()) + 50 * std::sin(1.3 * metres.y());
  }

  std::filesystem::path Write(const std::string& name, const Imagery& imagery, float gain = 1) const {
    WriteImagery(folder / name, imagery,
                 [&](LatLon place) { return gain * Waves(frame.Project(place.lat, place.lon)); });
    return folder / name;
  }

  // A window of 15 m about home, turned askew.
  static Eigen::Vector2d MetresOf(int column, int row) {
    return Eigen::Rotation2Dd(0.6) * Eigen::Vector2d(kCellM * (column - kCells / 2.0), kCellM * (row - kCells / 2.0));
  }

  std::optional<Mosaic::Cutout> Read(const Mosaic& mosaic) const {
    return mosaic.Read({{kCells, kCells},
                        PlaceOf(MetresOf(0, 0)),
                        PlaceOf(MetresOf(kCells - 1, 0)),
                        PlaceOf(MetresOf(0, kCells - 1))});
  }

  static double RmsError(const Photo& photo, float gain = 1) {
    cv::Mat1f truth(kCells, kCells);
    truth.forEach([](float& value, const int* at) { value = Waves(MetresOf(at[1], at[0])); });
    return cv::norm(photo.brightness / gain, truth) / kCells;
  }

  const MapFrame frame{kHome.lat, kHome.lon};
  const test::ScratchFolder folder;
};

TEST_F(MosaicTest, EveryCrsAndKindOfPixelShowsTheSameGround) {
  const std::vector<std::pair<Imagery, float>> cases{
      {{.centre = kHome}, 1},
      {{.centre = kHome, .epsg = 4326, .pixel = 2e-6}, 1},
      {{.centre = kHome, .epsg = 3857, .pixel = 0.3, .bands = 4}, 1},
      // Its axes are north, then east.
      {{.centre = kHome, .epsg = 31468, .turn_rad = 0.3, .bands = 1, .palette = true}, 1},
      {{.centre = kHome, .pixel = 0.05, .size = {450, 450}, .type = GDT_UInt16, .bands = 1}, 40},
      {{.centre = kHome, .epsg = 3035, .type = GDT_Float32}, 0.002}};
  for (const auto& [imagery, gain] : cases) {
    SCOPED_TRACE(testing::Message() << "EPSG " << imagery.epsg << ", pixel " << imagery.pixel);
    const std::optional<Mosaic::Cutout> cutout = Read(Mosaic(Write("imagery.tif", imagery, gain)));
    ASSERT_TRUE(cutout);
    EXPECT_EQ(cv::countNonZero(cutout->photo.seen), kCells * kCells);
    EXPECT_LT(RmsError(cutout->photo, gain), 1.5);
  }
}

TEST_F(MosaicTest, TilesJoinAndTheFinestLayerIsOnTop) {
  std::vector files{Write("coarse.tif", {.centre = kHome, .pixel = 0.9, .size = {40, 40}}, 0.5)};
  for (const int east : {-6, -2, 2, 6, 10, -10}) {
    for (const int north : {-8, 0, 8}) {
      files.push_back(
          Write(fmt::format("{}_{}.tif", east, north), {.centre = PlaceOf({east, north}), .size = {20, 36}}));
    }
  }
  const std::optional<Mosaic::Cutout> cutout = Read(Mosaic(files));
  ASSERT_TRUE(cutout);
  EXPECT_LT(RmsError(cutout->photo), 2);
  EXPECT_NEAR(cutout->pixel_m, 0.25, 0.001);
}

TEST_F(MosaicTest, NodataAndOtherPlacesAreNotSeen) {
  WriteImagery(folder / "half.tif", {.centre = kHome}, [](LatLon place) { return place.lon < kHome.lon ? 0 : 90; });
  const Photo half = Read(Mosaic(folder / "half.tif")).value().photo;
  EXPECT_NEAR(cv::mean(half.seen)[0], 0.5, 0.02);
  EXPECT_LT(cv::norm(half.brightness - 90, cv::NORM_INF, half.seen > 0), 0.1);

  for (const double east_m : {100, 9000}) {
    const Mosaic elsewhere(Write("elsewhere.tif", {.centre = PlaceOf({east_m, 0})}));
    EXPECT_FALSE(Read(elsewhere));
    EXPECT_TRUE(elsewhere.extent().Contains(PlaceOf({east_m + 20, 20})));
    EXPECT_FALSE(elsewhere.extent().Contains(kHome));
  }
}

TEST_F(MosaicTest, AFileThatCannotServeIsRefusedByName) {
  const auto expect_refusal = [&](const std::filesystem::path& file, const char* reason) {
    EXPECT_THAT([&] { Read(Mosaic(file)); }, testing::ThrowsMessage<InputError>(testing::AllOf(
                                                 testing::HasSubstr(file.filename()), testing::HasSubstr(reason))));
  };
  expect_refusal(folder / "absent.tif", "no such file");
  expect_refusal(folder.Write("words.tif", "no picture"), "not a raster");
  expect_refusal(folder.Write("snapshot.pgm", "P5 2 2 255\nabcd"), "no place on Earth");
  expect_refusal(Write("satellite.tif", {.centre = kHome, .pixel = 10, .size = {9, 9}}), "10.0 m across");
  const std::filesystem::path cut = Write("cut.tif", {.centre = kHome});
  resize_file(cut, file_size(cut) / 3);
  expect_refusal(cut, "cut short");
}

}  // namespace
}  // namespace roadweave::fusion::aerial
