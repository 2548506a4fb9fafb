#include <nlohmann/json.hpp>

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
  }

  const ScratchFolder archive;
  System system;
};

TEST_F(Schema5Backup, OpensWhole) {
  const json served = json::parse(ReadFile(archive / "served.json"));

  EXPECT_EQ(Count(system, "migrations"), store::LatestSchema());
  EXPECT_EQ(json(Served(system)), served.at("checksums"));
  ASSERT_EQ(served.at("documents").size(), 4);
  for (const auto& [target, document] : served["documents"].items()) {
    ExpectAllOf(document, json::parse(system.Get(target).body), target);
  }
  EXPECT_EQ(Count(system, "jobs"), 0);
}

TEST_F(Schema5Backup, IsOutdatedUntilItIsReprocessed) {
  system.database().Run("UPDATE segments SET blob = NULL FROM drives WHERE drive_id = id AND name = 'first'");
  system.database().Run("CREATE TABLE before AS SELECT blob FROM blobs_in_use WHERE blob LIKE 'results/%'");
  const std::string status = Succeed(system.Run({"status"}));
  EXPECT_THAT(status, HasSubstr("would improve 2 drives; run `roadweave reprocess --outdated`"));
  EXPECT_THAT(status, HasSubstr("1 again from the frames, and 1 from fusion on"));

  EXPECT_EQ(Succeed(system.Run({"reprocess", "--outdated"})), "Drives queued again: 2");
  ASSERT_TRUE(Eventually([&] { return Count(system, "jobs") == 0; }));

  EXPECT_THAT(Succeed(system.Run({"status"})),
              testing::AllOf(Not(HasSubstr("OUTDATED")), HasSubstr("would track 1 drive better")));
  EXPECT_EQ(Count(system, "segments WHERE poses_sha256 <> fused_sha256"), 2) << "they are aligned again";
  EXPECT_EQ(Count(system, "before JOIN blobs_in_use USING (blob)"), 2)
      << "the first's motion and strips alone are kept";
  EXPECT_GT(Count(system, "tiles WHERE z > 20"), 0);
  EXPECT_EQ(Count(system, "sections WHERE quality IS NOT NULL"), 2);
}

}  // namespace
}  // namespace roadweave::test
