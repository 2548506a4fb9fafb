#include <sstream>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "tests/support/system/system.h"

namespace roadweave::test {
namespace {

// A one-way street north along a meridian, with a vehicle on it whose fixes are all 3 m too far east.
class PriorsTest : public testing::Test {
 protected:
  static constexpr double kDegreesPerM = 1 / 73'172.0;

  std::filesystem::path WriteDrive(const std::string& name, double start_time) const {
    std::string fixes = "time,lat,lon\n";
    for (int second = 0; second < 60; ++second) {
      fixes += fmt::format("{:.0f},{:.7f},{:.7f}\n", start_time + second, 49 + second * 1e-4, 8 + 3 * kDegreesPerM);
    }
    folder_.Write(name + "/gps.csv", fixes);
    return folder_.Write(name + "/rig.yaml", "version: 1\ngps_antenna: [0, 0, 1.5]\ncameras: []\n").parent_path();
  }

  static double LastEastingM(const std::string& trajectory) {
    std::istringstream row(trajectory.substr(trajectory.rfind('\n', trajectory.size() - 2) + 1));
    std::string cell;
    for (int column = 0; column < 3; ++column) std::getline(row, cell, ',');
    return (std::stod(cell) - 8) / kDegreesPerM;
  }

  ScratchFolder folder_;
  std::filesystem::path roads_ = folder_.Write("town.osm", R"(<osm version="0.6">
    <node id="1" lat="48.999" lon="8"/><node id="2" lat="49.01" lon="8"/>
    <way id="7"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="oneway" v="yes"/>
      <tag k="name" v="Nordweg"/></way></osm>)");
};

TEST_F(PriorsTest, ProcessReportsWhereRoadsWereUsedAndAlongWhichWays) {
  ASSERT_EQ(RunRoadweave({"process", "--roads", roads_, WriteDrive("drive", 1.7e9), "-o", folder_ / "out"}).status, 0);
  EXPECT_LT(std::abs(LastEastingM(ReadFile(folder_ / "out/trajectory.csv"))), 0.7);
  const auto report = nlohmann::json::parse(ReadFile(folder_ / "out/report.json"));
  ASSERT_EQ(report["priors"]["roads"].size(), 1);
  EXPECT_GT(report["priors"]["roads"][0]["used"], 50);
  ASSERT_EQ(report["ways"].size(), 1);
  EXPECT_EQ(report["ways"][0]["name"], "Nordweg");
  EXPECT_NEAR(report["ways"][0]["start"]["distance_m"].get<double>(), 111, 3);
}

TEST_F(PriorsTest, UpRefusesAFileThatItCannotRead) {
  const Finished run = RunRoadweave({"up", "--data", folder_ / "data", "--roads", folder_.Write("bad.osm", "hello")});
  EXPECT_EQ(run.status, 2);
  EXPECT_THAT(run.error, testing::HasSubstr("bad.osm: not OpenStreetMap data"));
}

TEST_F(PriorsTest, UpRegistersThemAndItsWorkerFollowsTheFolder) {
  const System system({"--roads", roads_});
  const auto easting_m = [&](const std::string& name, double start_time) {
    EXPECT_EQ(system.Run({"upload", WriteDrive(name, start_time), "--wait"}).status, 0);
    const auto drives = nlohmann::json::parse(system.Get("/v1/drives").body)["drives"];
    const auto drive = std::ranges::find_if(drives, [&](const auto& one) { return one["name"] == name; });
    return LastEastingM(
        system.Get("/v1/drives/" + drive->at("id").template get<std::string>() + "/trajectory.csv").body);
  };
  EXPECT_LT(std::abs(easting_m("with", 1.7e9)), 0.7);
  ASSERT_TRUE(std::filesystem::remove(system.data() / "priors/roads/town.osm"));
  EXPECT_NEAR(easting_m("without", 1.71e9), 3, 0.1);
}

}  // namespace
}  // namespace roadweave::test
