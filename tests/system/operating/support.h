#pragma once

#include <fstream>
#include <map>
#include <string>

#include <gmock/gmock.h>

#include "common/base/sha256.h"
#include "sim/folder.h"
#include "tests/support/system/system.h"

namespace roadweave::test {

// A few metres of road, seen only 0.6 m wide, which is cheap to map.
inline sim::Scenario ShortDrive(std::uint64_t seed = 1, int day = 0) {
  sim::Scenario scenario = {.seed = seed,
                            .start_time = 1'750'000'000.0 + day * 86'400,
                            .road = {.length_m = 2},
                            .driving = {.speed_mps = 2, .weave_m = 0.03},
                            .rig = sim::DownwardRig(192),
                            .gps = {.rate_hz = 10, .wander_m = 0.3, .noise_m = 0.02}};
  v1::Lens& lens = *scenario.rig.mutable_cameras(0)->mutable_lens();
  lens.set_fx(2 * lens.fx());
  lens.set_fy(2 * lens.fy());
  return scenario;
}

// Returns what it printed, without the line's end.
inline std::string Succeed(const Finished& run) {
  if (run.status != 0) throw std::runtime_error(run.error);
  return run.out.substr(0, run.out.find_last_not_of('\n') + 1);
}

// Of any other program.
inline std::string OutputOf(const Words& words) {
  const ScratchFolder folder;
  subprocess::Child child({.words = words, .working_folder = ".", .log = folder / "log", .output = folder / "out"});
  if (child.Wait(std::chrono::minutes(5)) != 0) throw std::runtime_error(ReadFile(folder / "log"));
  return ReadFile(folder / "out");
}

inline void ExpectRefusal(const Finished& run, const std::string& cause) {
  EXPECT_EQ(run.status, 2);
  EXPECT_THAT(run.error, testing::HasSubstr(cause));
  EXPECT_EQ(std::ranges::count(run.error, '\n'), 1) << run.error;
}

// Returns the drive's id once it is on the map.
inline std::string Map(const System& system, const sim::Scenario& scenario) {
  const ScratchFolder folder;
  sim::WriteDriveFolder(sim::Drive(scenario), folder / "drive");
  return Succeed(system.Run({"upload", folder / "drive", "--wait"}));
}

inline std::int64_t Count(System& system, const std::string& rows) {
  return system.database().Run("SELECT count(*) FROM " + rows).front().Integer("count");
}

// Until every drive has ended, and no job is left but those that have failed.
inline void AwaitRest(System& system) {
  ASSERT_TRUE(Eventually([&] {
    return Count(system,
                 "(SELECT FROM jobs WHERE state <> 'failed' UNION SELECT FROM drives WHERE NOT ended) AS due") == 0;
  }));
}

inline void FlipAByteOf(const std::filesystem::path& file) {
  std::string bytes = ReadFile(file);
  bytes.at(bytes.size() / 2) ^= 1;
  std::ofstream(file, std::ios::binary) << bytes;
}

// The checksums of every trajectory that is served, and of every tile down to the first zoom that is drawn from strips,
// by address.
inline std::map<std::string, std::string> Served(System& system) {
  std::map<std::string, std::string> served;
  for (const store::Row& row : system.database().Run(R"(
      WITH tile AS (
        SELECT z, x, y FROM tiles
        UNION SELECT 22, 2 * x + child % 2, 2 * y + child / 2 FROM tiles, generate_series(0, 3) AS child WHERE z = 21)
      SELECT format('/v1/tiles/ortho/%s/%s/%s.png', z, x, y) AS target FROM tile
      UNION SELECT format('/v1/tiles/elevation/%s/%s/%s.tif', z, x, y) FROM tile
      UNION SELECT format('/v1/drives/%s/trajectory.csv', drive_id) FROM segments WHERE poses_final)")) {
    const http::Response response = system.Get(row.Text("target"));
    served[row.Text("target")] = response.status == 200 ? Sha256(response.body) : std::to_string(response.status);
  }
  return served;
}

// `old` has the checksums of what an earlier release served. Its tiles are drawn anew, and only those of the finest
// zoom come out with the very same bytes; old_pictures_test.cc compares the pixels of others.
inline void ExpectServedAsBefore(System& system, const std::map<std::string, std::string>& old) {
  ASSERT_TRUE(Eventually([&] { return Count(system, "jobs WHERE kind IN ('place', 'overview')") == 0; }));
  for (const auto& [target, sha256] : old) {
    const http::Response response = system.Get(target);
    EXPECT_EQ(response.status, 200) << target;
    if (target.starts_with("/v1/tiles/") && target.find("/25/") == std::string::npos) continue;
    EXPECT_EQ(Sha256(response.body), sha256) << target;
  }
}

}  // namespace roadweave::test
