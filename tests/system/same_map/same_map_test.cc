// `process` and the services plan their work by the same rules, and so must give the same poses and defects.

#include <algorithm>
#include <deque>
#include <fstream>
#include <sstream>

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "client/upload/ingestion_client.h"
#include "drive/segmenter.h"
#include "mapping/condition/model/features.h"
#include "mapping/condition/model/local_plane.h"
#include "mapping/local/process_drive.h"
#include "mapping/plan/rules.h"
#include "sim/folder.h"
#include "store/bytea.h"
#include "tests/support/system/system.h"

namespace roadweave::test {
namespace {

using nlohmann::json;

constexpr double kDayS = 86'400;

sim::Scenario PassOver(double length_m, std::uint64_t seed, double later_s) {
  sim::Scenario scenario = {.seed = seed, .road = {.length_m = length_m, .pothole_spacing_m = 4}};
  scenario.start_time += later_s;
  scenario.driving.speed_mps = 4;
  scenario.rig = sim::DownwardRig(320);
  return scenario;
}

// Time, latitude, longitude and height.
std::vector<Eigen::Vector4d> PosesIn(const std::string& csv) {
  std::vector<Eigen::Vector4d> poses;
  std::istringstream rows(csv.substr(csv.find('\n') + 1));
  for (std::string row; std::getline(rows, row);) {
    std::ranges::replace(row, ',', ' ');
    Eigen::Vector4d& pose = poses.emplace_back();
    std::istringstream(row) >> pose[0] >> pose[1] >> pose[2] >> pose[3];
  }
  return poses;
}

// Between the first points of two features.
double ApartM(const json& one, const json& other) {
  const json& from = one["geometry"]["coordinates"][0][0];
  const json& to = other["geometry"]["coordinates"][0][0];
  return condition::LocalPlane({from[1], from[0]}).Forward({to[1], to[0]}).norm();
}

class SameMap : public testing::Test {
 protected:
  void Add(const sim::Scenario& scenario, const drive::CutOptions& cut = {}) {
    const std::filesystem::path path = folder_ / fmt::format("drive{}", drives.size());
    sim::WriteDriveFolder(sim::Drive(scenario), path);
    drives.emplace_back(drive::ReadDriveFolder(path), cut);
  }

  // Its camera's pictures are missing, but for those of one stretch of the road.
  void AddWithFewPictures(sim::Scenario scenario, sim::Stretch pictured, const drive::CutOptions& cut) {
    const sim::Drive truth(scenario);
    scenario.rig.clear_cameras();
    sim::WriteDriveFolder(sim::Drive(scenario), folder_ / "long");
    drive::DriveFolder folder = drive::ReadDriveFolder(folder_ / "long");
    folder.rig = truth.scenario().rig;
    const double from_time = truth.TimeAt(pictured.from_m);
    const double to_time = truth.TimeAt(pictured.to_m);
    for (std::size_t index = 0; index < truth.shots().size(); ++index) {
      const sim::Shot& shot = truth.shots()[index];
      const std::string jpeg = shot.time >= from_time && shot.time < to_time ? truth.RenderJpeg(shot) : "";
      const std::string file = fmt::format("{}.jpg", index);
      if (!jpeg.empty()) std::ofstream(folder.path / file, std::ios::binary) << jpeg;
      if (!jpeg.empty() || index % 8 == 0) folder.frame_list.frames.push_back({shot.time, 0, file, jpeg.size()});
    }
    drives.emplace_back(std::move(folder), cut);
  }

  void Send(const drive::Segmenter& drive) const {
    const upload::IngestionClient client(system.Admin());
    for (int sequence = 0; sequence < drive.size(); ++sequence) {
      const upload::Result sent =
          client.SendSegment({drive.drive_id()}, sequence, drive.Read(sequence).SerializeAsString());
      ASSERT_EQ(sent.outcome, upload::Outcome::kAcknowledged) << sent.reason;
    }
    client.CloseDrive({drive.drive_id()}, drive.size());
  }

  void AwaitMap() {
    ASSERT_TRUE(Eventually(
        [&] { return system.database().Run("SELECT FROM jobs UNION SELECT FROM drives WHERE NOT ended").empty(); }));
  }

  void ExpectWhatProcessGives() {
    std::vector<local::DriveToProcess> jobs;
    for (const drive::Segmenter& drive : drives) jobs.push_back({&drive, folder_ / drive.drive_id()});
    local::ProcessDrives(jobs);
    std::size_t sightings = 0;
    for (const auto& [drive, out] : jobs) {
      SCOPED_TRACE(drive->drive().name);
      ExpectSamePoses(ReadFile(out / "trajectory.csv"),
                      system.Get("/v1/drives/" + drive->drive_id() + "/trajectory.csv").body);
      const json defects = json::parse(ReadFile(out / "defects.geojson"))["features"];
      ExpectSameDefects(defects, drive->drive_id());
      sightings += defects.size();
    }
    EXPECT_GE(sightings, jobs.size());
  }

  std::int64_t Count(const std::string& rows) { return system.database().Run("SELECT FROM " + rows).size(); }

  System system;
  std::deque<drive::Segmenter> drives;

 private:
  static void ExpectSamePoses(const std::string& processed_csv, const std::string& served_csv) {
    const std::vector<Eigen::Vector4d> processed = PosesIn(processed_csv);
    const std::vector<Eigen::Vector4d> served = PosesIn(served_csv);
    ASSERT_EQ(served.size(), processed.size());
    ASSERT_FALSE(served.empty());
    for (std::size_t i = 0; i < served.size(); ++i) {
      const Eigen::Vector2d apart =
          condition::LocalPlane({served[i][1], served[i][2]}).Forward({processed[i][1], processed[i][2]});
      ASSERT_EQ(served[i][0], processed[i][0]);
      // The file has whole millimetres.
      ASSERT_LT(std::hypot(apart.norm(), served[i][3] - processed[i][3]), 0.0015) << "row " << i;
    }
  }

  // The API joins the drives' sightings, so they are read from the database.
  void ExpectSameDefects(const json& processed, const std::string& drive_id) {
    json served = json::array();
    for (const store::Row& row : system.database().Run("SELECT message FROM sightings WHERE drive_id = $1", drive_id)) {
      v1::Defect defect;
      ASSERT_TRUE(defect.ParseFromString(store::BytesIn(row, "message")));
      served.push_back(json::parse(condition::FeatureOf(defect).dump()));
    }
    ASSERT_EQ(served.size(), processed.size());
    for (const json& defect : processed) {
      const auto same = std::ranges::min_element(served, {}, [&](const json& other) { return ApartM(defect, other); });
      EXPECT_LT(ApartM(defect, *same), 0.0015);
      for (const char* name : {"kind", "severity", "depth_mm", "area_m2", "volume_l", "length_m", "width_mm"}) {
        EXPECT_EQ(defect["properties"].value(name, json()), (*same)["properties"].value(name, json())) << name;
      }
    }
  }

  ScratchFolder folder_;
};

TEST_F(SameMap, ForRepeatPassesBothWaysUntilAndAfterThePlaceHasSettled) {
  const std::size_t passes = plan::PassRules().settling + 3;
  for (std::size_t day = 0; day < passes; ++day) {
    sim::Scenario scenario = PassOver(8, day + 1, day * kDayS);
    scenario.driving.from_end = day == 2;
    Add(scenario);
    Send(drives.back());
    AwaitMap();
  }

  EXPECT_EQ(Count("segments WHERE settled"), passes - 1);
  ExpectWhatProcessGives();
}

TEST_F(SameMap, ForAConvoyThatUploadsInAnyOrder) {
  for (int vehicle = 0; vehicle < 4; ++vehicle) Add(PassOver(12, vehicle + 1, 1.5 * vehicle), {.length_m = 5});
  for (const int vehicle : {2, 0, 3, 1}) Send(drives[vehicle]);
  AwaitMap();

  EXPECT_GT(Count("revisits"), 6);
  ExpectWhatProcessGives();
}

TEST_F(SameMap, ForADriveThatIsLongerThanAWindow) {
  constexpr double kSegmentM = 25;
  const double seam_m = kSegmentM * plan::WindowLayout().owned;
  sim::Scenario scenario = PassOver(seam_m + 250, 1, 0);
  scenario.driving.speed_mps = 20;
  AddWithFewPictures(scenario, {seam_m + 100, seam_m + 140}, {.length_m = kSegmentM});
  Send(drives.back());
  AwaitMap();

  EXPECT_EQ(Count("windows"), 2);
  ExpectWhatProcessGives();
}

}  // namespace
}  // namespace roadweave::test
