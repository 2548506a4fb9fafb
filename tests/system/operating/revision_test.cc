#include <fstream>
#include <sstream>

#include "drive/rig_file.h"
#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

using testing::HasSubstr;

TEST(Revision, DeletingARepeatDriveLeavesTheMapAsIfItHadNeverCome) {
  System system;
  const std::string first = Map(system, ShortDrive(1));
  const auto alone = Served(system);
  const std::string second = Map(system, ShortDrive(2));
  ASSERT_GT(Count(system, "segments WHERE poses_sha256 <> fused_sha256"), 1) << "each has moved the other";

  EXPECT_THAT(Succeed(system.Run({"delete", second, "--wait"})), HasSubstr("is deleted"));

  // The tile service may take two seconds to see a change.
  EXPECT_TRUE(Eventually([&] { return Served(system) == alone; }));
  EXPECT_THAT(system.Get("/v1/drives").body, testing::Not(HasSubstr(second)));
  ExpectRefusal(system.Run({"delete", second}), "there is no drive");

  Succeed(system.Run({"delete", first, "--wait"}));
  EXPECT_EQ(Count(system, "blobs_in_use") + Count(system, "sections") + Count(system, "defects"), 0);
  EXPECT_TRUE(Eventually([&] { return system.Get("/v1/tiles/ortho/0/0/0.png").status == 204; }));
}

void SetClockBack(const std::filesystem::path& frames_csv, double seconds) {
  std::istringstream in(ReadFile(frames_csv));
  std::ofstream out(frames_csv);
  std::string rest;
  std::getline(in, rest);
  out << rest << '\n';
  for (double time = 0; in >> time && std::getline(in, rest);) out << fmt::format("{:.6f}{}\n", time - seconds, rest);
}

// How far a track is, at worst, from where the vehicle was when it took each frame.
double WorstErrorM(const std::string& trajectory_csv, const sim::Drive& truth) {
  std::istringstream rows(trajectory_csv);
  double worst_m = 0;
  for (const sim::Shot& shot : truth.shots()) {
    double time = 0;
    sim::LatLon place;
    char comma = 0;
    if (!(rows.ignore(1000, '\n') >> time >> comma >> place.lat >> comma >> place.lon))
      throw std::runtime_error("a frame has no pose");
    worst_m =
        std::max(worst_m, (truth.WorldOf(place) - truth.WorldFromVehicle(shot.time).translation().head<2>()).norm());
  }
  return worst_m;
}

TEST(Revision, AWrongClockAndRigAndAMissingPriorArePutRightWithNoNewUpload) {
  // The clock is out by more than a segment's own log spans.
  sim::Scenario scenario = ShortDrive();
  scenario.road.length_m = 6;
  scenario.driving.speed_mps = 0.5;
  scenario.gps.wander_m = 0.02;
  const sim::Drive truth(scenario);
  const ScratchFolder folder;
  sim::WriteDriveFolder(truth, folder.path());
  SetClockBack(folder / "frames.csv", 5);
  std::filesystem::rename(folder / "rig.yaml", folder / "right.yaml");
  v1::Rig wrong = scenario.rig;
  wrong.mutable_gps_antenna()->set_y(1.5);
  folder.Write("rig.yaml", drive::FormatRig(wrong));

  System system;
  const std::string id = Succeed(system.Run({"upload", folder.path(), "--wait", "--segment-length", "2"}));
  const auto stored = [&](const std::string& column) {
    return system.database()
        .Run(fmt::format("SELECT array_agg({} ORDER BY sequence) AS each FROM segments", column))[0]
        .Text("each");
  };
  const auto error_m = [&] {
    return WorstErrorM(system.Get(fmt::format("/v1/drives/{}/trajectory.csv", id)).body, truth);
  };
  const std::string uploads = stored("blob");
  EXPECT_GT(error_m(), 2);

  Succeed(system.Run({"reprocess", id, "--time-offset", "5", "--wait"}));
  EXPECT_NEAR(error_m(), 1.5, 0.3);
  Succeed(system.Run({"reprocess", id, "--rig", folder / "right.yaml", "--wait"}));
  EXPECT_LT(error_m(), 0.3);
  EXPECT_EQ(
      Count(system,
            "tiles WHERE NOT EXISTS (SELECT FROM tiles AS placed WHERE placed.z = 21 AND "
            "(placed.x >> (21 - tiles.z), placed.y >> (21 - tiles.z), placed.day) = (tiles.x, tiles.y, tiles.day))"),
      0);

  const std::string strips = stored("strips_blob");
  const std::string poses = stored("poses_sha256");
  const auto without_dem = Served(system);
  std::filesystem::copy(folder / "dem.tif", system.data() / "priors/dem");
  EXPECT_EQ(Succeed(system.Run({"reprocess", "--all"})), "Drives queued again: 1");
  EXPECT_TRUE(Eventually([&] { return Count(system, "jobs") == 0; }));
  EXPECT_NE(stored("poses_sha256"), poses);
  EXPECT_NE(Served(system), without_dem);
  EXPECT_EQ(stored("strips_blob"), strips);
  EXPECT_EQ(stored("blob"), uploads);

  ExpectRefusal(system.Run({"reprocess", id, "--rig", folder / "frames.csv"}), "frames.csv");
  ExpectRefusal(system.Run({"reprocess", "--all", "--time-offset", "1"}), "named drives");
}

}  // namespace
}  // namespace roadweave::test
