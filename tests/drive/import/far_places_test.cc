#include <sstream>

#include <gmock/gmock.h>

#include "drive/logs/sensor_log.h"
#include "sim/folder.h"
#include "tests/support/system/system.h"

namespace roadweave {
namespace {

struct FarPlace {
  const char* name;
  double lat;
  double lon;
};

class FarPlaces : public testing::TestWithParam<FarPlace> {};

// Each road starts a few metres short of the line that it crosses.
TEST_P(FarPlaces, ADriveIsMappedWhereItWasAndInOnePiece) {
  const test::ScratchFolder folder;
  const sim::Drive drive({.road = {.length_m = 8, .lat = GetParam().lat, .lon = GetParam().lon},
                          .rig = sim::DownwardRig(160),
                          .gps = {.rate_hz = 10, .wander_m = 0, .noise_m = 0.05}});
  sim::WriteDriveFolder(drive, folder / "drive");
  const test::Finished run =
      test::RunRoadweave({"process", folder / "drive", "--dem", folder / "drive/dem.tif", "-o", folder / "map"});
  ASSERT_EQ(run.status, 0) << run.error;

  const std::vector<v1::Fix> poses = drive::ReadSensorLog(folder / "map/trajectory.csv").fixes;
  EXPECT_EQ(poses.size(), drive.shots().size());
  for (const v1::Fix& pose : poses) {
    const v1::Pose truth = drive.PoseAt(pose.time());
    EXPECT_LT((drive.WorldOf({pose.lat(), pose.lon()}) - drive.WorldOf({truth.lat(), truth.lon()})).norm(), 0.5);
    EXPECT_NEAR(pose.height_m(), truth.height_m(), 1);
    EXPECT_NEAR(pose.course_deg(), truth.heading_deg(), 2);
  }
  const std::string ortho = test::ReadFile(folder / "map/ortho.vrt");
  const int width_cells = std::stoi(ortho.substr(ortho.find("rasterXSize=") + 13));
  EXPECT_THAT(width_cells, testing::AllOf(testing::Gt(500), testing::Lt(20'000)));
}

INSTANTIATE_TEST_SUITE_P(, FarPlaces,
                         testing::Values(FarPlace{"Antimeridian", -16.8, 179.99997},
                                         FarPlace{"ZoneEdge", 48.2, 11.99996}, FarPlace{"Equator", -0.00002, 32},
                                         FarPlace{"SeventyNorth", 70, 25}),
                         [](const auto& place) { return place.param.name; });

}  // namespace
}  // namespace roadweave
