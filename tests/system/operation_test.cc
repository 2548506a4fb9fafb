#include <csignal>
#include <sstream>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "client/upload/ingestion_client.h"
#include "common/http/client.h"
#include "proto/segment.pb.h"
#include "tests/support/system/system.h"

namespace roadweave::test {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;
using upload::Outcome;

// Of a vehicle with no camera, going north.
std::string SegmentFile(const std::string& drive_id) {
  v1::Segment segment;
  segment.set_version(1);
  v1::SegmentLog& log = *segment.mutable_log();
  log.set_drive_id(drive_id);
  log.set_start_time(1e9);
  log.set_end_time(1e9 + 30);
  for (int second = 0; second < 30; ++second) {
    v1::Fix& fix = *log.add_fixes();
    fix.set_time(1e9 + second);
    fix.set_lat(49 + second * 1e-4);
    fix.set_lon(8);
  }
  return segment.SerializeAsString();
}

void ExpectRefusal(const Finished& run, int status, const std::string& cause) {
  EXPECT_EQ(run.status, status);
  EXPECT_THAT(run.error, HasSubstr(cause));
  EXPECT_EQ(std::ranges::count(run.error, '\n'), 1) << run.error;
}

TEST(Operation, AVehicleIsToldWhatToDoWithItsData) {
  System system;
  const rpc::Endpoint bus = system.AddVehicle("bus 7");
  const std::string file = SegmentFile("a");
  int chunks_allowed = 2;
  const upload::IngestionClient client(
      bus, {.chunk_bytes = 100, .before_chunk = [&](size_t) { return chunks_allowed-- != 0; }});

  EXPECT_EQ(client.SendSegment({"a"}, 0, file).outcome, Outcome::kTryLater);
  system.Stop();
  EXPECT_EQ(client.SendSegment({"a"}, 0, file).outcome, Outcome::kTryLater);
  ExpectRefusal(system.Run({"status"}), 1, "check that the server runs");
  system.Start();
  upload::Result resumed;
  EXPECT_TRUE(
      Eventually([&] { return (resumed = client.SendSegment({"a"}, 0, file)).outcome == Outcome::kAcknowledged; }));
  EXPECT_EQ(resumed.bytes_sent, file.size() - 200);
  EXPECT_EQ(client.SendSegment({"a"}, 1, file).outcome, Outcome::kRejected);

  // The drive is still open, so this is the live track.
  EXPECT_TRUE(
      Eventually([&] { return std::ranges::count(system.Get("/v1/drives/a/trajectory.csv").body, '\n') == 31; }));
  EXPECT_EQ(system.Get("/v1/drives/a/trajectory.csv").headers["roadweave-track"], "provisional");
  EXPECT_EQ(client.CloseDrive({"a"}, 1).outcome, Outcome::kAcknowledged);
  EXPECT_TRUE(
      Eventually([&] { return system.Get("/v1/drives/a/trajectory.csv").headers["roadweave-track"] == "final"; }));

  const ScratchFolder folder;
  ExpectRefusal(
      RunRoadweave({"vehicles", "list", "--server", bus.address, "--token-file", folder.Write("token", bus.token)}), 2,
      "needs a token of the role admin");
  ExpectRefusal(system.Run({"vehicles", "add", "bus 7"}), 2, "revoke it first");
  ExpectRefusal(system.Run({"vehicles", "revoke", "bus 8"}), 2, "no vehicle named");
  EXPECT_EQ(system.Run({"vehicles", "revoke", "bus 7"}).status, 0);
  EXPECT_THAT(system.Run({"vehicles", "list"}).out, ContainsRegex("bus 7 +revoked .* 1\n"));
  EXPECT_EQ(client.SendSegment({"b"}, 0, SegmentFile("b")).outcome, Outcome::kTokenRefused);
}

TEST(Operation, EveryProcessCanBeWatchedAndComesBackWhenKilled) {
  System system;
  const Words monitored = {"ingestion", "queue", "odometry", "fusion", "reconstruction-1"};
  for (const std::string& name : monitored) {
    EXPECT_THAT(http::Get(system.AddressOf(name), "/metrics", std::chrono::minutes(1)).value().body,
                HasSubstr("process_cpu_seconds_total "));
  }
  EXPECT_TRUE(Eventually([&] {
    const std::string metrics = http::Get(system.AddressOf("queue"), "/metrics", std::chrono::minutes(1)).value().body;
    return metrics.find(R"(roadweave_jobs{pool="fusion",state="queued"} 0)") != std::string::npos;
  }));

  kill(system.PidOf("fusion"), SIGSTOP);
  EXPECT_EQ(system.Get("/readyz").status, 503);

  for (const char* name : {"fusion", "postgres", "redis", "queue", "ingestion", "tiles"}) {
    const pid_t pid = system.PidOf(name);
    kill(pid, SIGKILL);
    EXPECT_TRUE(Eventually([&] { return system.PidOf(name) != pid; })) << name;
  }
  EXPECT_TRUE(Eventually([&] { return system.Get("/readyz").status == 200; }));
  EXPECT_EQ(system.Get("/v1/drives?token=" + system.Admin().token).status, 200);

  for (const char* name : {"ingestion", "queue", "tiles"}) {
    EXPECT_THAT(system.LogOf(name), AllOf(HasSubstr("listening"), Not(HasSubstr("rw_"))));
    std::istringstream lines(system.LogOf(name));
    for (std::string line; std::getline(lines, line);) EXPECT_EQ(nlohmann::json::parse(line)["service"], name);
  }

  const ScratchFolder other;
  ExpectRefusal(RunRoadweave({"up", "--data", system.data()}), 2, "another `roadweave up` is running");
  ExpectRefusal(RunRoadweave({"up", "--data", other.path(), "--http", system.AddressOf("http")}), 2,
                "choose another --http");
  ExpectRefusal(RunRoadweave({"up", "--data", other.path(), "--dem", other / "absent.tif"}), 2, "absent.tif");

  const pid_t postgres = system.PidOf("postgres");
  EXPECT_EQ(system.Stop(), 0);
  EXPECT_NE(kill(postgres, 0), 0);
}

}  // namespace
}  // namespace roadweave::test
