#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include <fcntl.h>
#include <gdal.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <spawn.h>
#include <sys/wait.h>

#include "cli/progress_bar.h"
#include "common/geo/projection.h"
#include "common/image/codec.h"
#include "mapping/local/output_folder.h"
#include "mapping/local/process_drive.h"
#include "sim/folder.h"
#include "tests/support/files.h"
#include "tests/support/trajectory/trajectory.h"

namespace roadweave::cli {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

struct Outcome {
  int status = -1;
  std::string out;
  std::string err;
};

Outcome Roadweave(std::vector<std::string> arguments) {
  const test::ScratchFolder streams;
  arguments.insert(arguments.begin(), ROADWEAVE_PROGRAM);
  std::vector<char*> pointers(arguments.size() + 1);
  std::ranges::transform(arguments, pointers.begin(), [](std::string& argument) { return argument.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, (streams / "out").c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, (streams / "err").c_str(), O_WRONLY | O_CREAT, 0600);
  pid_t child = 0;
  int status = -1;
  if (posix_spawn(&child, pointers[0], &actions, nullptr, pointers.data(), environ) == 0) waitpid(child, &status, 0);
  posix_spawn_file_actions_destroy(&actions);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, test::ReadFile(streams / "out"),
          test::ReadFile(streams / "err")};
}

std::vector<std::string> NamesIn(const fs::path& folder) {
  std::vector<std::string> names;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) names.push_back(entry.path().filename());
  std::ranges::sort(names);
  return names;
}

std::vector<v1::Pose> ReadTrajectory(const fs::path& file) { return test::ParseTrajectory(test::ReadFile(file)); }

double RasterAt(const fs::path& file, MapPoint point) {
  GDALAllRegister();
  const std::unique_ptr<void, decltype(&GDALClose)> raster(GDALOpen(file.c_str(), GA_ReadOnly), GDALClose);
  std::array<double, 6> transform{};
  GDALGetGeoTransform(raster.get(), transform.data());
  double value = NAN;
  EXPECT_EQ(GDALRasterIO(
                GDALGetRasterBand(raster.get(), 1), GF_Read, static_cast<int>((point.x - transform[0]) / transform[1]),
                static_cast<int>((point.y - transform[3]) / transform[5]), 1, 1, &value, 1, 1, GDT_Float64, 0, 0),
            CE_None);
  return value;
}

class Process : public testing::Test {
 protected:
  const sim::Drive& Simulate(double length_m, const v1::Rig& rig) {
    truth.emplace(sim::Scenario{.road = {.length_m = length_m}, .rig = rig, .gps = {.rate_hz = 10}});
    sim::WriteDriveFolder(*truth, drive);
    return *truth;
  }

  nlohmann::json Report() const { return nlohmann::json::parse(test::ReadFile(out / "report.json")); }

  void ExpectRefusal(const std::vector<std::string>& arguments, const std::string& message) {
    const Outcome outcome = Roadweave(arguments);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(message));
    EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 1) << outcome.err;
    EXPECT_FALSE(fs::exists(out));
  }

  test::ScratchFolder folder;
  fs::path drive = folder / "Süd <1> & co";
  fs::path out = folder / "out";
  std::optional<sim::Drive> truth;
};

// Two passes over one short road, whose receivers err by metres. The cameras are mounted just as the rig says.
class RepeatPasses : public Process {
 protected:
  RepeatPasses() {
    sim::WriteDriveFolder(first, folder / "first");
    sim::WriteDriveFolder(second, folder / "second");
  }

  static sim::Scenario Pass(std::uint64_t seed) {
    return {.seed = seed,
            .start_time = 1'750'000'000 + 100.0 * seed,
            .road = {.length_m = 12},
            .driving = {.speed_mps = 4},
            .rig = sim::DownwardRig(400),
            .calibration_error = 0,
            .gps = {.rate_hz = 10}};
  }

  // How far from the truth a trajectory has a pass when it is halfway.
  static Eigen::Vector2d ErrorOf(const sim::Drive& pass, const fs::path& results) {
    const std::vector<v1::Pose> poses = ReadTrajectory(results / "trajectory.csv");
    const v1::Pose& pose = *std::ranges::lower_bound(poses, pass.TimeAt(6), {}, &v1::Pose::time);
    return pass.WorldOf({pose.lat(), pose.lon()}) - pass.WorldFromVehicle(pose.time()).translation().head<2>();
  }

  sim::Drive first{Pass(1)};
  sim::Drive second{Pass(2)};
};

TEST_F(RepeatPasses, OfTwoDrivesAreAlignedToEachOther) {
  ASSERT_EQ(Roadweave({"process", folder / "first", "-o", folder / "alone"}).status, 0);
  ASSERT_EQ(Roadweave({"process", folder / "first", folder / "second", "-o", out}).status, 0);

  EXPECT_GT((ErrorOf(first, out / "first") - ErrorOf(first, folder / "alone")).norm(), 0.3);
  EXPECT_LT((ErrorOf(first, out / "first") - ErrorOf(second, out / "second")).norm(), 0.05);
}

TEST_F(RepeatPasses, OfOneDriveCloseTheLoop) {
  drive::DriveFolder laps = drive::ReadDriveFolder(folder / "first");
  const drive::DriveFolder again = drive::ReadDriveFolder(folder / "second");
  for (drive::ListedFrame frame : again.frame_list.frames) {
    frame.file = "../second/" + frame.file;
    laps.frame_list.frames.push_back(frame);
  }
  std::ranges::copy(again.gps.fixes, std::back_inserter(laps.gps.fixes));
  std::ranges::copy(again.vehicle.samples, std::back_inserter(laps.vehicle.samples));
  const drive::Segmenter segmenter(laps, {.length_m = 5});
  local::ProcessDrives(std::array{local::DriveToProcess{&segmenter, out}});

  EXPECT_LT((ErrorOf(first, out) - ErrorOf(second, out)).norm(), 0.05);
}

TEST_F(Process, MapsTheRoadAcrossSegmentsWhateverTheThreads) {
  Simulate(14, sim::DownwardRig(640));
  const drive::Segmenter segmenter(drive::ReadDriveFolder(drive), {.length_m = 7});
  ASSERT_EQ(segmenter.size(), 2);
  local::ProcessDrives(std::array{local::DriveToProcess{&segmenter, out}}, {.threads = 2});
  EXPECT_THAT(NamesIn(out),
              ElementsAre("condition.geojson", "defects.geojson", "elevation", "elevation.vrt", "markings.geojson",
                          "ortho", "ortho.vrt", "points.las", "report.html", "report.json", "trajectory.csv"));
  const std::vector<v1::Pose> poses = ReadTrajectory(out / "trajectory.csv");
  ASSERT_EQ(poses.size(), truth->shots().size());

  // GPS cannot place so short a drive well, so the road under the camera is compared with where the vehicle then was.
  const Projection utm = UtmAround({poses[0].lat(), poses[0].lon()});
  const Eigen::Vector2d camera(truth->true_rig().cameras(0).position().x(),
                               truth->true_rig().cameras(0).position().y());
  for (std::size_t i = 4; i + 4 < poses.size(); ++i) {
    const v1::Pose& pose = poses[i];
    const MapPoint vehicle = utm.forward({pose.lat(), pose.lon()});
    const MapPoint north = utm.forward({pose.lat() + 1e-5, pose.lon()});
    const double yaw = std::atan2(north.y - vehicle.y, north.x - vehicle.x) - pose.heading_deg() * M_PI / 180;
    const Eigen::Vector2d offset = Eigen::Rotation2Dd(yaw) * camera;
    const MapPoint below{vehicle.x + offset.x(), vehicle.y + offset.y()};
    const Eigen::Isometry3d true_pose = truth->WorldFromVehicle(pose.time());
    const double true_height_m = truth->HeightAt((true_pose * Eigen::Vector3d(camera.x(), camera.y(), 0)).head<2>());
    EXPECT_NEAR(RasterAt(out / "elevation.vrt", below) - pose.height_m(), true_height_m - true_pose.translation().z(),
                0.06);
    EXPECT_GT(RasterAt(out / "ortho.vrt", below), 0);
  }

  local::ProcessDrives(std::array{local::DriveToProcess{&segmenter, folder / "alone"}}, {.threads = 1});
  for (const std::string& name : NamesIn(out / "elevation")) {
    EXPECT_TRUE(test::ReadFile(out / "elevation" / name) == test::ReadFile(folder / "alone" / "elevation" / name))
        << name;
  }
}

TEST_F(Process, ACrawlWhoseSegmentsMostlyOverlapStaysLevel) {
  truth.emplace(sim::Scenario{.road = {.length_m = 6}, .driving = {.speed_mps = 0.5}, .rig = sim::DownwardRig(256)});
  sim::WriteDriveFolder(*truth, drive);
  const drive::Segmenter segmenter(drive::ReadDriveFolder(drive), {.length_m = 1.5});
  local::ProcessDrives(std::array{local::DriveToProcess{&segmenter, out}});

  const std::vector<v1::Pose> poses = ReadTrajectory(out / "trajectory.csv");
  ASSERT_EQ(poses.size(), truth->shots().size());
  // The road's grade is at most 2.3 degrees.
  for (const v1::Pose& pose : poses) EXPECT_NEAR(pose.pitch_deg(), 0, 5);
}

TEST_F(Process, SkipsAndCountsBadFrames) {
  Simulate(8, sim::DownwardRig(640));
  const std::vector<drive::ListedFrame> frames = drive::ReadDriveFolder(drive).frame_list.frames;
  fs::remove(drive / frames.at(5).file);
  fs::resize_file(drive / frames.at(12).file, frames[12].bytes / 2);
  folder.Write(drive / frames.at(20).file, EncodeJpeg(cv::Mat1b(48, 64, 100), 90));

  const Outcome outcome = Roadweave({"process", drive, "-o", out, "--dem", drive / "dem.tif"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("frames are corrupt"));
  const nlohmann::json report = Report();
  for (const char* fault : {"missing", "corrupt", "wrong_size"}) EXPECT_EQ(report["frames"][fault], 1) << fault;
  EXPECT_EQ(report["input"]["name"], drive.filename().string());
  EXPECT_GT(report["map"]["area_m2"], 8);
  EXPECT_EQ(ReadTrajectory(out / "trajectory.csv").size(), frames.size());
}

TEST_F(Process, ReplacesEarlierResultsAndKeepsOtherFiles) {
  Simulate(200, sim::RigWithoutCamera());
  for (const char* name :
       {"notes.txt", "ortho.vrt", "ortho/mine.tif", "ortho/2mm_E500000_N5400000.tif", ".roadweave-unfinished/x"}) {
    folder.Write(out / name, "earlier");
  }
  ASSERT_EQ(Roadweave({"process", drive, "-o", out, "--fusion", "aekf"}).status, 0);
  EXPECT_THAT(NamesIn(out), ElementsAre("condition.geojson", "defects.geojson", "markings.geojson", "notes.txt",
                                        "ortho", "report.html", "report.json", "trajectory.csv"));
  EXPECT_THAT(NamesIn(out / "ortho"), ElementsAre("mine.tif"));
  EXPECT_EQ(Report()["fusion"]["method"], "aekf");
  EXPECT_EQ(ReadTrajectory(out / "trajectory.csv").size(), truth->log().samples_size());
}

TEST_F(Process, AFailedRunLeavesEarlierResultsAsTheyWere) {
  Simulate(200, sim::RigWithoutCamera());
  folder.Write(out / "trajectory.csv", "earlier");
  const local::ProcessOptions failing{.on_progress = [](std::string_view, double share) {
    if (share == 1) throw std::runtime_error("stop");
  }};
  const drive::Segmenter segmenter(drive::ReadDriveFolder(drive));
  EXPECT_THROW(local::ProcessDrives(std::array{local::DriveToProcess{&segmenter, out}}, failing), std::runtime_error);
  EXPECT_THAT(NamesIn(out), ElementsAre("trajectory.csv"));
  EXPECT_EQ(test::ReadFile(out / "trajectory.csv"), "earlier");
}

TEST_F(Process, SeveralDrivesGetAFolderEach) {
  Simulate(100, sim::RigWithoutCamera());
  fs::copy(drive, folder / "again");
  ExpectRefusal({"process", drive, drive / "", "-o", out}, "two drives are called");
  ASSERT_EQ(Roadweave({"process", drive, folder / "again" / "", "-o", out}).status, 0);
  EXPECT_THAT(NamesIn(out), ElementsAre(drive.filename(), "again"));
  EXPECT_TRUE(fs::exists(out / "again" / "trajectory.csv"));
}

TEST_F(Process, RefusesWhatItCannotUseInOneLine) {
  Simulate(3, sim::DownwardRig(128));
  ExpectRefusal({"process", folder / "nowhere", "-o", out}, "nowhere: No such file");
  ExpectRefusal({"process", drive, "-o", out, "--fusion", "ukf"}, "smoother");
  ExpectRefusal({"process", drive, "-o", out, "--dem", drive / "rig.yaml"}, "rig.yaml");
  ExpectRefusal({"process", drive, "-o", drive / "rig.yaml"}, "cannot be written to");
  {
    const local::OutputFolder busy(folder / "busy");
    ExpectRefusal({"process", drive, "-o", folder / "busy"}, "another run is writing there");
  }
  std::string rig = test::ReadFile(drive / "rig.yaml");
  folder.Write(drive / "rig.yaml", rig.replace(rig.find("width: 128"), 10, "width: 130"));
  ExpectRefusal({"process", drive, "-o", out}, "correct width and height in rig.yaml");
  folder.Write(drive / "gps.nmea", "$GPGGA,120000,,,,,0,00,,,M,,M,,\n");
  ExpectRefusal({"process", drive, "-o", out}, "gps.nmea: holds no usable fixes");
}

TEST_F(Process, InspectSaysWhatWouldBeRead) {
  Simulate(100, sim::RigWithoutCamera());
  const auto track = nlohmann::json::parse(Roadweave({"inspect", drive / "gps.nmea", "--json"}).out);
  EXPECT_EQ(track["kind"], "track");
  EXPECT_EQ(track["count"], truth->log().fixes_size());
  EXPECT_NEAR(track["first"]["lat"], truth->log().fixes(0).lat(), 1e-5);
  EXPECT_THAT(Roadweave({"inspect", drive}).out, HasSubstr("kind: speed_log"));

  const fs::path local = folder.Write("local.csv", "time,speed_kmh\n2024-07-01 14:00:00,36\n");
  ExpectRefusal({"inspect", local}, "pass --timezone");
  EXPECT_THAT(Roadweave({"inspect", local, "--timezone", "Europe/Berlin"}).out,
              HasSubstr("2024-07-01 12:00:00 UTC, speed_mps 10"));
}

TEST(Progress, ShowsTheTimeRemainingOnceThereIsAPace) {
  EXPECT_EQ(FormatProgress("Fusing", 0, 5), "[....................]   0%  Fusing");
  EXPECT_EQ(FormatProgress("Fusing", 0.25, 10), "[#####...............]  25%  30 s left  Fusing");
  EXPECT_THAT(FormatProgress("Fusing", 0.5, 7500), HasSubstr("2 h 5 min left"));
}

}  // namespace
}  // namespace roadweave::cli
