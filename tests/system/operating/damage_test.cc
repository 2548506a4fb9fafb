#include <nlohmann/json.hpp>

#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

// Two drives over one road, on two days.
class Damage : public testing::Test {
 protected:
  Damage() {
    for (const int day : {0, 1}) {
      sim::Scenario scenario = ShortDrive(day + 1, day);
      sim::WriteDriveFolder(sim::Drive(scenario), folder / (day == 0 ? "first" : "second"));
    }
    first = Succeed(system.Run({"upload", folder / "first", "--wait"}));
    second = Succeed(system.Run({"upload", folder / "second", "--wait"}));
    AwaitRest(system);
  }

  std::filesystem::path FileOf(const std::string& drive_id, const std::string& column) {
    const store::Rows rows = system.database().Run("SELECT * FROM segments WHERE drive_id = $1", drive_id);
    return system.data() / "blobs" / rows.at(0).Text(column);
  }

  nlohmann::json DriveOf(const std::string& id) const {
    return nlohmann::json::parse(system.Get("/v1/drives/" + id).body);
  }

  // All that is served, from a tile service with nothing in its caches.
  std::map<std::string, std::string> WholeMap() {
    system.Stop();
    std::filesystem::remove_all(system.data() / "cache");
    system.Start();
    std::map<std::string, std::string> map = Served(system);
    map["defects"] = system.Get("/v1/defects").body;
    for (const store::Row& row : system.database().Run("SELECT drive_id, md5(message) FROM sections")) {
      map["sections of " + row.Text("drive_id")] += row.Text("md5");
    }
    return map;
  }

  const ScratchFolder folder;
  System system;
  std::string first;
  std::string second;
};

TEST_F(Damage, ToOneDriveHindersNoOtherAndIsRepairedWithTheTiesThatItCost) {
  ASSERT_EQ(Count(system, "revisits"), 1);
  const auto sound = WholeMap();
  FlipAByteOf(FileOf(first, "strips_blob"));

  Succeed(system.Run({"reprocess", second, "--from-frames", "--wait"}));
  AwaitRest(system);

  EXPECT_EQ(Count(system, "revisits"), 0);
  EXPECT_EQ(DriveOf(second)["state"], "done");
  EXPECT_THAT(DriveOf(second).dump(), Not(HasSubstr("damaged")));
  const std::string strips = "the strips of segment 0 of drive " + first;
  EXPECT_THAT(DriveOf(first)["warnings"].dump(), AllOf(HasSubstr(strips), HasSubstr("roadweave check")));
  EXPECT_THAT(system.LogOf("reconstruction-1"), HasSubstr(strips));
  const Finished found = system.Run({"check"});
  EXPECT_EQ(found.status, 1);
  EXPECT_THAT(found.out, AllOf(HasSubstr(strips), HasSubstr("damaged: 1."), Not(HasSubstr(second))));

  Succeed(system.Run({"check", "--repair"}));
  AwaitRest(system);

  EXPECT_THAT(Succeed(system.Run({"check"})), HasSubstr("damaged: 0."));
  EXPECT_THAT(DriveOf(first).dump(), Not(HasSubstr("damaged")));
  EXPECT_EQ(Count(system, "jobs"), 0);
  EXPECT_EQ(WholeMap(), sound);
}

TEST_F(Damage, ToEveryResultIsRepairedFromTheFrames) {
  const auto sound = WholeMap();
  const store::Rows results = system.database().Run("SELECT DISTINCT blob FROM blobs_in_use WHERE kind <> 'frames'");
  for (int turn = 0; const store::Row& row : results) {
    const std::filesystem::path file = system.data() / "blobs" / row.Text("blob");
    if (turn % 3 == 0) FlipAByteOf(file);
    if (turn % 3 == 1) resize_file(file, file_size(file) / 2);
    if (turn % 3 == 2) remove(file);
    ++turn;
  }
  EXPECT_EQ(system.Get("/v1/drives/" + first + "/trajectory.csv").status, 503);
  EXPECT_THAT(DriveOf(first)["warnings"].dump(), HasSubstr("the poses from segment 0"));
  EXPECT_THAT(system.Run({"check"}).out, HasSubstr(fmt::format("damaged: {}.", results.size())));

  Succeed(system.Run({"check", "--repair"}));
  AwaitRest(system);

  Succeed(system.Run({"check"}));
  EXPECT_EQ(Count(system, "jobs"), 0);
  EXPECT_EQ(WholeMap(), sound);
}

TEST_F(Damage, ToFramesFailsTheirOwnDriveUntilTheyAreUploadedAgain) {
  const auto sound = WholeMap();
  FlipAByteOf(FileOf(second, "blob"));
  remove(FileOf(first, "blob"));

  const Finished failed = system.Run({"reprocess", second, "--from-frames", "--wait"});
  EXPECT_EQ(failed.status, 1);
  EXPECT_THAT(failed.error,
              AllOf(HasSubstr("the frames of segment 0 of drive " + second), HasSubstr("roadweave check")));
  // Nobody has noticed this loss yet.
  EXPECT_THAT(system.Run({"upload", folder / "first"}).error, HasSubstr("Sent 1 of 1"));
  const Finished repair = system.Run({"check", "--repair"});
  EXPECT_EQ(repair.status, 1);
  EXPECT_THAT(repair.out, AllOf(HasSubstr("damaged: 1."), HasSubstr("upload the drive again")));

  Succeed(system.Run({"upload", folder / "second", "--wait"}));
  AwaitRest(system);

  Succeed(system.Run({"check"}));
  EXPECT_EQ(WholeMap(), sound);
}

}  // namespace
}  // namespace roadweave::test
