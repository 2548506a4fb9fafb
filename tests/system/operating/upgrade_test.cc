#include <nlohmann/json.hpp>

#include "services/supervisor/private_database.h"
#include "store/migrate.h"
#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;

// A later release may add members, and change none.
void ExpectAllOf(const json& old, const json& served, const std::string& target) {
  const json found = served.flatten();
  const json expected = old.flatten();
  for (const auto& [pointer, value] : expected.items()) {
    EXPECT_EQ(found.value(pointer, json("absent")), value) << target << pointer;
  }
  for (const char* list : {"features", "drives"}) {
    EXPECT_EQ(served.value(list, json()).size(), old.value(list, json()).size()) << target;
  }
}

// The archive holds a backup that the release with migrations 001 to 005 made of two simulated drives over one road,
// "first" and "second", less the tiles from zoom 20, which are large. Beside it is what that release served: the
// checksums of tiles and trajectories, and whole documents.
class Schema5Backup : public testing::Test {
 protected:
  Schema5Backup() {
    OutputOf({"tar", "-xJf", "tests/system/operating/schema-5.tar.xz", "--no-same-owner", "-C", archive.path()});
    system.Stop();
    std::filesystem::remove_all(system.data());
    Succeed(RunRoadweave({"restore", archive / "backup", "--data", system.data()}));
    system.Start();
    EXPECT_TRUE(Eventually([&] { return Count(system, "jobs") == 0; })) << "the map is drawn anew";
  }

  const ScratchFolder archive;
  System system;
};

TEST_F(Schema5Backup, OpensWhole) {
  const json served = json::parse(ReadFile(archive / "served.json"));

  EXPECT_EQ(Count(system, "migrations"), store::LatestSchema());
  ExpectServedAsBefore(system, served.at("checksums"));
  ASSERT_EQ(served.at("documents").size(), 4);
  for (const auto& [target, document] : served["documents"].items()) {
    ExpectAllOf(document, json::parse(system.Get(target).body), target);
  }
  EXPECT_EQ(Count(system, "jobs"), 0);
}

TEST_F(Schema5Backup, IsOutdatedUntilItIsReprocessed) {
  system.database().Run("UPDATE segments SET blob = NULL FROM drives WHERE drive_id = id AND name = 'first'");
  system.database().Run("CREATE TABLE before AS SELECT DISTINCT blob FROM blobs_in_use WHERE blob LIKE 'results/%'");
  const std::string status = Succeed(system.Run({"status"}));
  EXPECT_THAT(status, HasSubstr("would improve 2 drives; run `roadweave reprocess --outdated`"));
  EXPECT_THAT(status, HasSubstr("1 again from the frames, and 1 from fusion on"));

  EXPECT_EQ(Succeed(system.Run({"reprocess", "--outdated"})), "Drives queued again: 2");
  ASSERT_TRUE(Eventually([&] { return Count(system, "jobs") == 0; }));

  EXPECT_THAT(Succeed(system.Run({"status"})),
              testing::AllOf(Not(HasSubstr("OUTDATED")), HasSubstr("would track 1 drive better")));
  EXPECT_EQ(Count(system, "segments WHERE poses_sha256 <> fused_sha256"), 2) << "they are aligned again";
  EXPECT_EQ(Count(system, "before WHERE blob IN (SELECT blob FROM blobs_in_use)"), 2)
      << "the first's motion and strips alone are kept";
  EXPECT_GT(Count(system, "tiles WHERE z > 20"), 0);
  EXPECT_EQ(Count(system, "sections WHERE quality IS NOT NULL"), 2);
}

// The same release's backup of three drives over a pothole, on three dates, with the documents and the checksums of the
// trajectories that it served. The parameter says whether it is opened as a backup, or as the data folder that it was.
class Schema5Repeats : public testing::TestWithParam<bool> {
 protected:
  Schema5Repeats() {
    OutputOf(
        {"tar", "-xJf", "tests/system/operating/schema-5-repeats.tar.xz", "--no-same-owner", "-C", archive.path()});
    system.Stop();
    std::filesystem::remove_all(system.data());
    if (GetParam()) {
      Succeed(RunRoadweave({"restore", archive / "backup", "--data", system.data()}));
    } else {
      LayOutAsThatReleaseDid();
    }
    system.Start();
    AwaitRest(system);
  }

  // With the old schema, and blobs without checksums.
  void LayOutAsThatReleaseDid() const {
    const supervisor::PrivateDatabase database(system.data());
    OutputOf({"pg_restore", "--no-owner", "-d", database.address(), archive / "backup/database-813a7c5f.dump"});
    std::filesystem::copy(archive / "backup/blobs", system.data() / "blobs", std::filesystem::copy_options::recursive);
  }

  const ScratchFolder archive;
  System system;
};

TEST_P(Schema5Repeats, OpensWholeAndTakesAnotherPassDespiteDamage) {
  const json served = json::parse(ReadFile(archive / "served.json"));
  ASSERT_EQ(served.at("documents").at("/v1/defects/1").at("properties").at("history").size(), 2);
  for (const auto& [target, document] : served["documents"].items()) {
    ExpectAllOf(document, json::parse(system.Get(target).body), target);
  }
  ASSERT_EQ(served.at("trajectories").size(), 3);
  for (const auto& [target, sha256] : served["trajectories"].items())
    EXPECT_EQ(Sha256(system.Get(target).body), sha256.get<std::string>());
  EXPECT_EQ(Count(system, "jobs"), 0);
  Succeed(system.Run({"check"}));

  // The message still parses, but its pictures do not.
  const store::Row oldest = system.database().Run("SELECT * FROM segments ORDER BY start_time").at(0);
  const std::filesystem::path file = system.data() / "blobs" / oldest.Text("strips_blob");
  std::string bytes = ReadFile(file);
  for (std::size_t at = 0; (at = bytes.find("\xff\xd8\xff\xe0", at)) != std::string::npos;) bytes[at] = 0;
  std::ofstream(file, std::ios::binary) << bytes;
  sim::Scenario scenario = ShortDrive(4, 40);
  scenario.road.seed = 3;
  Map(system, scenario);
  EXPECT_THAT(system.Get("/v1/drives/" + oldest.Text("drive_id")).body, HasSubstr("roadweave check"));

  Succeed(system.Run({"check", "--repair"}));
  AwaitRest(system);
  Succeed(system.Run({"check"}));
  EXPECT_EQ(Count(system, "jobs"), 0);
  EXPECT_EQ(json::parse(system.Get("/v1/defects/1").body)["properties"]["first_seen"],
            served["documents"]["/v1/defects/1"]["properties"]["first_seen"]);
}

INSTANTIATE_TEST_SUITE_P(As, Schema5Repeats, testing::Bool(),
                         [](const auto& kind) { return kind.param ? "Backup" : "DataFolder"; });

}  // namespace
}  // namespace roadweave::test
