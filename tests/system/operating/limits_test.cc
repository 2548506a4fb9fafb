#include <csignal>

#include "common/blob/blob_store.h"
#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

using testing::HasSubstr;

TEST(Limits, AFullStorePutsUploadsOffAndOldFramesGoWhileTheMapStays) {
  const ScratchFolder folder;
  // Room for the frames of one such drive, and not of two.
  System system({"--storage-limit-gb", "0.00025", "--keep-frames-days", "7"});
  Map(system, ShortDrive(1));
  const auto served = Served(system);
  system.database().Run("UPDATE storage SET due_at = now()");
  ASSERT_TRUE(
      Eventually([&] { return Count(system, "storage WHERE used_bytes > (SELECT sum(size) FROM segments)") == 1; }));

  sim::WriteDriveFolder(sim::Drive(ShortDrive(2)), folder.path());
  const Finished upload = system.Run({"upload", folder.path(), "--patience", "0"});
  EXPECT_EQ(upload.status, 1);
  EXPECT_THAT(upload.error, HasSubstr("short of storage"));
  EXPECT_THAT(system.Run({"status"}).out, HasSubstr("--storage-limit-gb is 0.00025"));

  system.database().Run("UPDATE segments SET added_at = now() - interval '8 days'");
  system.Stop();
  system.Start();
  ASSERT_TRUE(Eventually([&] { return Count(system, "segments WHERE blob IS NULL") == 1; }));
  system.database().Run("UPDATE garbage SET added_at = now() - interval '1 hour'");
  EXPECT_TRUE(Eventually([&] { return Count(system, "garbage") == 0; }));
  OpenBlobStore(system.data() / "blobs")->List("segments/", [](const BlobInfo& blob) { ADD_FAILURE() << blob.key; });
  EXPECT_EQ(Served(system), served);
}

TEST(Limits, ASegmentThatCrashesItsWorkerFailsAlone) {
  // Of a vehicle with no camera. One of its segments has so many fixes that its result is large.
  const ScratchFolder folder;
  std::string track = "time,lat,lon\n";
  for (int tick = 0; tick < 3000; tick += tick >= 1300 && tick < 1700 ? 1 : 100) {
    track += fmt::format("{:.2f},{:.8f},8\n", 1.75e9 + tick / 100.0, 49 + tick * 5e-7);
  }
  folder.Write("drive/gps.csv", track);
  folder.Write("drive/rig.yaml", "version: 1\ngps_antenna: [0, 0, 1]\ncameras: []\n");

  setenv("ROADWEAVE_ATTEMPTS", "2", 1);  // NOLINT(concurrency-mt-unsafe): no other thread reads the environment yet.
  System system({"--lease-seconds", "2"});
  unsetenv("ROADWEAVE_ATTEMPTS");  // NOLINT(concurrency-mt-unsafe): as above.
  kill(system.PidOf("odometry"), SIGSTOP);
  const std::string id = Succeed(system.Run({"upload", folder / "drive"}));

  // The kernel kills this worker when it writes that result.
  const subprocess::Command fragile = {
      .words = {"prlimit", "--fsize=5000", "--core=0", BuiltProgram("roadweave"), "work", "odometry", "--server",
                "unix:run/queue.socket", "--token-file", "worker.token", "--blobs", "blobs"},
      .working_folder = system.data(),
      .log = "/dev/null"};
  std::optional<subprocess::Child> worker(fragile);
  int crashes = 0;
  EXPECT_TRUE(Eventually([&] {
    if (worker->Wait()) {
      crashes += worker->Wait() == 128 + SIGXFSZ;
      worker.emplace(fragile);
    }
    return Count(system, "jobs WHERE state <> 'failed'") + Count(system, "drives WHERE NOT ended") == 0;
  }));

  EXPECT_EQ(crashes, 2);
  EXPECT_EQ(Count(system, "segments WHERE NOT poses_final"), 1);
  EXPECT_GE(Count(system, "segments WHERE poses_final"), 2);
  EXPECT_THAT(system.Run({"status"}).out, testing::ContainsRegex("odometry " + id + "/1, attempt 2: .* crashed"));

  worker.reset();
  kill(system.PidOf("odometry"), SIGCONT);
  Succeed(system.Run({"retry"}));
  EXPECT_TRUE(Eventually([&] { return Count(system, "segments WHERE NOT poses_final") == 0; }));
}

}  // namespace
}  // namespace roadweave::test
