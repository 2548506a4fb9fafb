#include <fstream>
#include <sstream>

#include "services/supervisor/private_database.h"
#include "services/supervisor/private_stores.h"
#include "store/migrate.h"
#include "tests/support/s3/s3_server.h"
#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

std::map<std::string, std::uint64_t> SizesIn(const BlobStore& blobs) {
  std::map<std::string, std::uint64_t> sizes;
  blobs.List("", [&](const BlobInfo& blob) { sizes[blob.key] = blob.size; });
  return sizes;
}

TEST(Backup, OfARunningSystemBringsBackItsMapItsTokensAndItsUnfinishedWork) {
  System system;
  const ScratchFolder folder;
  const fs::path backup = folder / "backup";
  const std::string token = system.AddVehicle("bus").token;
  Map(system, ShortDrive(1));
  Succeed(RunRoadweave({"backup", backup, "--data", system.data()}));
  EXPECT_THAT(Succeed(RunRoadweave({"backup", backup, "--data", system.data()})), HasSubstr("0 were new"));

  sim::WriteDriveFolder(sim::Drive(ShortDrive(2, 1)), folder / "later");
  kill(system.PidOf("reconstruction-1"), SIGSTOP);
  Succeed(system.Run({"upload", folder / "later"}));
  Succeed(RunRoadweave({"backup", backup, "--data", system.data()}));
  kill(system.PidOf("reconstruction-1"), SIGCONT);
  Succeed(system.Run({"upload", folder / "later", "--wait"}));
  system.Stop();
  system.Start();
  const auto served = Served(system);

  ExpectRefusal(RunRoadweave({"backup", backup, "--data", system.data(), "--blobs", folder / "typo"}), "check --blobs");
  ExpectRefusal(RunRoadweave({"backup", system.data(), "--data", system.data()}), "no part of a backup");
  ExpectRefusal(RunRoadweave({"restore", backup, "--data", system.data()}), "restore into a new one");
  system.Stop();
  fs::remove_all(system.data());
  Succeed(RunRoadweave({"restore", backup, "--data", system.data()}));
  system.Start();

  EXPECT_TRUE(Eventually([&] { return Count(system, "jobs") + Count(system, "drives WHERE NOT ended") == 0; }));
  EXPECT_EQ(Served(system), served);
  EXPECT_EQ(RunRoadweave({"upload", folder / "later", "--server", system.AddressOf("grpc"), "--token-file",
                          folder.Write("token", token), "--segment-length", "1"})
                .status,
            0);
}

TEST(Backup, OnItsOwnStoreBringsBackTheSegmentsThatCameAfterIt) {
  System system;
  const ScratchFolder folder;
  const fs::path bus = folder.Write("bus.token", system.AddVehicle("bus").token);
  Map(system, ShortDrive(1));
  Succeed(RunRoadweave({"backup", folder / "backup", "--data", system.data()}));
  sim::WriteDriveFolder(sim::Drive(ShortDrive(2, 1)), folder / "later");
  const Words upload = {"upload", folder / "later", "--server",          system.AddressOf("grpc"), "--token-file",
                        bus,      "--wait",         "--segment-length=1"};
  Succeed(RunRoadweave(upload));
  system.Stop();
  system.Start();
  const auto served = Served(system);
  const std::int64_t segments = Count(system, "segments");
  system.Stop();
  fs::remove_all(system.data() / "postgres");

  EXPECT_THAT(Succeed(RunRoadweave({"restore", folder / "backup", "--data", system.data(), "--reuse-store"})),
              HasSubstr(fmt::format("queued for mapping: {}.", segments - 1)));
  system.Start();
  AwaitRest(system);

  EXPECT_EQ(Served(system), served);
  EXPECT_THAT(RunRoadweave(upload).error, HasSubstr("Sent 0 of")) << "its sender may go on with it";
  EXPECT_EQ(
      Count(system,
            "drives JOIN accounts ON accounts.id = account_id AND (drives.name, accounts.name) = ('later', 'bus')"),
      1);
}

// The archive holds what the release with migrations 001 to 004 stored of two simulated drives, one mapped and one
// with its strips still to be built: pg_dump's script, the blobs, and the checksums of what that release served.
class OldRelease : public testing::Test {
 protected:
  OldRelease() {
    OutputOf({"tar", "-xJf", "tests/system/operating/schema-4.tar.xz", "--no-same-owner", "-C", data.path()});
    Psql({"-f", data / "database.sql"});
  }

  void Psql(Words words) const {
    words.insert(words.begin(), {"psql", "--no-psqlrc", "-v", "ON_ERROR_STOP=1", "-d", database.address()});
    OutputOf(words);
  }

  // All that the database holds.
  std::string Dump() const {
    std::istringstream lines(OutputOf({"pg_dump", "-d", database.address()}));
    std::string dump;
    // Some versions frame the script with a random key.
    for (std::string line; std::getline(lines, line);) dump += line.find("restrict ") < 4 ? "" : line + '\n';
    return dump;
  }

  const ScratchFolder data;
  const supervisor::PrivateDatabase database{data.path()};
  const ScratchFolder backup;
};

TEST_F(OldRelease, WhatItStoredOpensWhole) {
  std::map<std::string, std::string> served;
  std::ifstream list(data / "served.sha256");
  for (std::string sha256, target; list >> sha256 >> target;) served[target] = sha256;
  ASSERT_EQ(served.size(), 57);
  Psql({"-c", "UPDATE jobs SET due_at = now() + interval '1 day'"});
  Succeed(RunRoadweave({"backup", backup.path(), "--data", data.path()}));

  System system;
  system.Stop();
  fs::remove_all(system.data());
  Succeed(RunRoadweave({"restore", backup.path(), "--data", system.data()}));
  system.Start();

  EXPECT_EQ(Count(system, "migrations"), store::LatestSchema());
  ExpectServedAsBefore(system, served);
  EXPECT_THAT(system.Run({"vehicles", "list"}).out, testing::ContainsRegex("bus .* 2\n"));
  EXPECT_EQ(Count(system, "jobs JOIN accounts ON share = accounts.id WHERE name = 'bus'"), 1);
  for (const auto& [key, size] : SizesIn(*OpenBlobStore(data / "blobs"))) {
    EXPECT_EQ(
        Count(system,
              fmt::format("(SELECT blob FROM blobs_in_use UNION SELECT blob FROM garbage) AS known WHERE blob = '{}'",
                          key)),
        1);
  }

  system.database().Run("UPDATE jobs SET due_at = now()");
  const auto id_of = [&](const char* name) {
    return system.database().Run("SELECT id FROM drives WHERE name = $1", name).at(0).Text("id");
  };
  Succeed(system.Run({"reprocess", id_of("unfinished"), "--wait"}));
  Succeed(system.Run({"reprocess", id_of("mapped"), "--time-offset", "0.1", "--wait"}));
  EXPECT_EQ(Count(system, "tiles WHERE z = 0"), 2);
}

TEST_F(OldRelease, MigratesByCommandAndANewerSchemaIsRefusedUntouched) {
  const Words migrate = {"migrate", "--database", database.address()};
  EXPECT_THAT(Succeed(RunRoadweave(migrate)), HasSubstr("from schema 4"));
  EXPECT_THAT(Succeed(RunRoadweave(migrate)), HasSubstr("already"));
  EXPECT_EQ(
      RunRoadweave({"migrate", "--database", supervisor::PostgresAddress(backup.path()), "--patience", "0"}).status, 1);

  Psql({"-c", "INSERT INTO migrations (number) VALUES (999)"});
  const std::string before = Dump();
  ExpectRefusal(RunRoadweave(migrate), "upgrade Roadweave");
  ExpectRefusal(RunRoadweave({"backup", backup.path(), "--data", data.path()}), "upgrade Roadweave");
  const std::string token = backup.Write("token", std::string(40, 'x'));
  for (Words words : {Words{"serve", "ingestion", "--grpc", "127.0.0.1:0", "--admin-token-file", token},
                      Words{"serve", "queue", "--grpc", "127.0.0.1:0", "--worker-token-file", token},
                      Words{"serve", "tiles", "--http", "127.0.0.1:0"}}) {
    words.insert(words.end(), {"--database", database.address(), "--blobs", data / "blobs"});
    ExpectRefusal(RunRoadweave(words), "upgrade Roadweave");
  }
  EXPECT_EQ(Dump(), before);
}

TEST_F(OldRelease, ALostDatabaseComesBackOnItsOwnStoreWithNoSuperuser) {
  Succeed(RunRoadweave({"backup", backup.path(), "--data", data.path()}));
  for (const auto& file : fs::recursive_directory_iterator(backup.path())) {
    EXPECT_EQ(file.status().permissions() & ~fs::perms::owner_all, fs::perms::none) << file.path();
  }
  OpenBlobStore(data / "blobs")->Put(NewBlobKey("segments"), "acknowledged after the backup");
  Psql({"-c", "CREATE ROLE tenant LOGIN", "-c", "CREATE DATABASE second OWNER tenant"});
  store::Database second(database.address() + " dbname=second");
  second.Run("CREATE EXTENSION postgis");
  Words restore = {"restore",      backup.path(), "--blobs",
                   data / "blobs", "--database",  database.address() + " dbname=second user=tenant"};

  ExpectRefusal(RunRoadweave(restore), "--reuse-store");
  restore.emplace_back("--reuse-store");
  Succeed(RunRoadweave(restore));

  EXPECT_EQ(second.Run("SELECT FROM drives, storage WHERE restored_at IS NOT NULL").size(), 2);
}

TEST_F(OldRelease, ABackupSaysWhatIsLostAndKeepsTheLastGoodCopy) {
  store::Database record(database.address());
  const store::Row segment = record.Run("SELECT * FROM segments WHERE strips_blob IS NOT NULL").at(0);
  const std::string strips = segment.Text("strips_blob");
  const std::string motion = segment.Text("motion_blob");
  const std::string frames = segment.Text("blob");
  const Words back_up = {"backup", backup.path(), "--data", data.path()};
  const std::string garbage = NewBlobKey("results");
  OpenBlobStore(data / "blobs")->Put(garbage, "unused");
  Succeed(RunRoadweave(back_up));
  EXPECT_FALSE(exists(backup / "blobs" / garbage));
  const auto contents = [&](const fs::path& folder) {
    return Sha256(ReadFile(folder / strips) + ReadFile(folder / motion) + ReadFile(folder / frames));
  };
  const std::string sound = contents(data / "blobs");

  fs::remove(data / "blobs" / strips);
  // It has no checksums, so only its copy shows this.
  FlipAByteOf(data / "blobs" / motion);
  FlipAByteOf(backup / "blobs" / frames);
  for (int round = 0; round < 2; ++round) {
    const Finished run = RunRoadweave(back_up);
    EXPECT_EQ(run.status, 1);
    EXPECT_THAT(run.error, testing::AllOf(HasSubstr("the strips of segment 0 of drive " + segment.Text("drive_id")),
                                          HasSubstr(motion), HasSubstr("2, of which the backup has 2")));
    EXPECT_EQ(contents(backup / "blobs"), sound);
  }
  const ScratchFolder second;
  EXPECT_THAT(RunRoadweave({"backup", second / "backup", "--data", data.path()}).error, HasSubstr("has no copy"));
  EXPECT_THAT(RunRoadweave({"restore", second / "backup", "--data", second / "data"}).error, HasSubstr(strips));

  store::Migrate(record);
  EXPECT_EQ(RunRoadweave({"check", "--data", data.path()}).status, 1);
  Succeed(RunRoadweave({"check", "--repair", "--backup", backup.path(), "--data", data.path()}));
  EXPECT_EQ(contents(data / "blobs"), sound);
  EXPECT_THAT(Succeed(RunRoadweave({"check", "--data", data.path()})), testing::Not(HasSubstr("without checksums")));
  Succeed(RunRoadweave(back_up));
}

TEST_F(OldRelease, ADamagedBackupIsRefusedAndASoundOneRestoresToABucket) {
  Succeed(RunRoadweave(
      {"backup", backup.path(), "--database", database.address() + " password='it\\'s'", "--blobs", data / "blobs"}));
  const S3Server bucket;
  Psql({"-c", "CREATE DATABASE second"});
  const std::string second = database.address() + " dbname=second";
  const auto run = [&](const char* command, const fs::path& folder) {
    Words words = bucket.Flags();
    words.insert(words.begin(), {command, folder, "--database", second});
    return RunRoadweave(words);
  };
  const auto restore_with_half_of = [&](const fs::path& file) {
    const std::string sound = ReadFile(file);
    fs::resize_file(file, sound.size() / 2);
    Finished finished = run("restore", backup.path());
    std::ofstream(file, std::ios::binary) << sound;
    return finished;
  };
  const auto stored = SizesIn(*OpenBlobStore(data / "blobs"));
  const std::string dump = SizesIn(*OpenBlobStore(backup.path())).lower_bound("database")->first;

  ExpectRefusal(restore_with_half_of(backup / "manifest"), "manifest is damaged");
  ExpectRefusal(restore_with_half_of(backup / "blobs" / stored.rbegin()->first), "missing or damaged");
  EXPECT_THAT(restore_with_half_of(backup / dump).error, HasSubstr("pg_restore failed"));
  Succeed(run("restore", backup.path()));

  EXPECT_EQ(SizesIn(*OpenBlobStore(S3Server::kLocation, bucket.access())), stored);
  const ScratchFolder from_bucket;
  Succeed(run("backup", from_bucket.path()));
  // Migrating has discarded the old release's tiles.
  auto in_use = stored;
  for (const store::Row& row : store::Database(second).Run("SELECT blob FROM garbage")) in_use.erase(row.Text("blob"));
  EXPECT_GT(in_use.size(), 4);
  EXPECT_EQ(SizesIn(*OpenBlobStore(from_bucket / "blobs")), in_use);

  store::Database(second).Run("UPDATE migrations SET applied_at = now()");
  ExpectRefusal(run("backup", backup.path()), "another system");
}

}  // namespace
}  // namespace roadweave::test
