#include <nlohmann/json.hpp>
#include <sys/socket.h>
#include <sys/un.h>

#include "edge-agent/capture/spacing.h"
#include "edge-agent/upload/fleet_client.h"
#include "edge-agent/upload/uploader.h"
#include "sim/folder.h"
#include "tests/edge-agent/system/fixture.h"

namespace roadweave::agent {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::IsEmpty;

json Named(const test::System& system, const std::string& list, const std::string& name) {
  const json page = json::parse(system.Get("/v1/" + list).body);
  for (const json& item : page.at(list)) {
    if (item.at("name") == name) return item;
  }
  return json::object();
}

// Cheap to map, and far from the other tests' drives.
sim::Scenario SmallDrive(double length_m, std::uint64_t seed) {
  return {.seed = seed, .road = {.length_m = length_m, .lon = 20.0 + seed}, .rig = sim::ForwardRig(160)};
}

TEST_F(AgentProgram, AReplayedDriveIsMappedOnceAndThenKnownAsMappedRoad) {
  const double today = system->database().Run("SELECT floor(extract(epoch FROM now())) AS time").front().Real("time");
  const sim::Drive drive({.start_time = today - 10 * 86400, .road = {.length_m = 8}, .rig = sim::DownwardRig(320)});
  sim::WriteDriveFolder(drive, folder / name);
  for (int pass = 0; pass < 2; ++pass) {
    ASSERT_EQ(Finish({"record", "--replay", folder / name, "--spool", spool_folder}).status, 0);
    ASSERT_EQ(Finish(Uploading()).status, 0);
    EXPECT_TRUE(std::filesystem::is_empty(spool_folder / "drives"));
  }
  ASSERT_TRUE(test::Eventually([&] { return Named(*system, "drives", name)["state"] == "done"; }));
  EXPECT_EQ(Named(*system, "drives", name)["frames"], drive.shots().size());
  EXPECT_EQ(RowsOfVehicle("drives").size(), 1);

  const FleetClient client({vehicle.address, token_file});
  const v1::MappedRoad mapped = client.FindMappedRoad({48.2, 11.4}, 1000, 11);
  ASSERT_GT(mapped.pieces_size(), 0);
  EXPECT_NEAR(mapped.pieces(0).from_lat(), 48.2, 1e-4);
  EXPECT_GT(mapped.pieces(0).to_lon(), mapped.pieces(0).from_lon());
  EXPECT_THAT(client.FindMappedRoad({48.2, 11.4}, 1000, 9).pieces(), IsEmpty());
  EXPECT_THAT(client.FindMappedRoad({48.2, 11.5}, 1000, 11).pieces(), IsEmpty());
}

TEST_F(AgentProgram, ARefusedTokenKeepsTheDataAndARejectedSegmentBlocksNothing) {
  sim::WriteDriveFolder(sim::Drive(SmallDrive(5, 2)), folder / name);
  ASSERT_EQ(Finish({"record", "--replay", folder / name, "--spool", spool_folder}).status, 0);
  folder.Write("spool/drives/0-first/000000.segment", "not a segment");
  const Spool spool(spool_folder);

  folder.Write("token", "wrong");
  const test::Finished refused = Finish(Uploading());
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.error, HasSubstr("refuses the token"));
  EXPECT_EQ(spool.List().size(), 3);

  folder.Write("token", vehicle.token);
  EXPECT_THAT(Finish(Uploading()).out, testing::ContainsRegex("Uploaded 1 segments.*1 were rejected"));
  ASSERT_EQ(spool.List().size(), 1);
  EXPECT_EQ(spool.List()[0].kind, FileKind::kRejected);
  EXPECT_THAT(system->Run({"status"}).out, HasSubstr("1 segments were rejected"));
}

TEST_F(AgentProgram, AnUploadObeysItsCapAndResumesInMidSegment) {
  sim::WriteDriveFolder(sim::Drive(SmallDrive(45, 3)), folder / name);
  ASSERT_EQ(Finish({"record", "--replay", folder / name, "--spool", spool_folder}).status, 0);
  const SpoolFile segment = Spool(spool_folder).List().at(0);
  const auto received = [&] {
    return system->database()
        .Run("SELECT sum(size) FROM chunks WHERE drive_id = $1", segment.drive_id)
        .front()
        .Integer("sum");
  };

  const double start = Uptime();
  const auto slow = Start(Uploading({"--max-mbit-s", "0.04"}));
  ASSERT_TRUE(test::Eventually([&] { return received() >= 15'000; }));
  EXPECT_EQ(slow->Stop(), 0);
  EXPECT_LE(received(), 5000 * (Uptime() - start + 1));

  const std::int64_t already = received();
  const Spool spool(spool_folder);
  Uploader uploader(spool, {vehicle.address, token_file});
  EXPECT_TRUE(uploader.Run(Uploader::Until::kEmpty, {}));
  EXPECT_EQ(uploader.summary().bytes_sent, segment.bytes - already);
}

TEST_F(AgentProgram, FramesWaitForTheDepotsNetworkWhileHeartbeatsGoOut) {
  const EmulatedReceiver receiver(folder / "gps", [] { return 30; });
  const std::string config =
      Configure(sim::ForwardRig(160), "depot_interfaces: [wlan7]", "capture: {skip_mapped_days: 5}");
  const auto agent = Start({"run", "--config", config});
  json heartbeat;
  ASSERT_TRUE(test::Eventually([&] {
    const json seen = Named(*system, "vehicles", name);
    heartbeat = seen.at("heartbeat");
    return !heartbeat.is_null() && heartbeat["backlog_segments"] > 0 && !heartbeat["position"].is_null() &&
           seen.at("problems").dump().find("depot's network") != std::string::npos;
  }));
  EXPECT_EQ(agent->Stop(), 0);

  EXPECT_EQ(heartbeat["activity"], "recording");
  EXPECT_NEAR(heartbeat["position"]["lon"].get<double>(), 11, 1e-6);
  EXPECT_EQ(heartbeat["sensors"]["obd"]["ok"], false);
  EXPECT_EQ(heartbeat["agent_version"].get<std::string>() + "\n", Finish({"--version"}).out);
  EXPECT_THAT(system->Run({"status"}).out, HasSubstr("! obd: no adapter"));
  EXPECT_TRUE(std::filesystem::exists(Spool(spool_folder).mapped_road_file()));
  EXPECT_THAT(RowsOfVehicle("drives"), IsEmpty());

  EXPECT_EQ(
      Finish({"upload", "--until-empty", "--config", Configure(sim::ForwardRig(160), "depot_interfaces: [lo]")}).status,
      0);
  EXPECT_THAT(RowsOfVehicle("drives"), testing::Not(IsEmpty()));
}

TEST_F(AgentProgram, DoctorTriesEveryPartAndSaysWhatToFix) {
  const std::string config = Configure(sim::DownwardRig(160));
  folder.Write("token", "wrong");
  const test::Finished ill = Finish({"doctor", "--config", config});
  EXPECT_EQ(ill.status, 1);
  EXPECT_THAT(ill.out,
              testing::AllOf(HasSubstr("no adapter"), HasSubstr("gps.serial"), HasSubstr("refuses the token")));

  folder.Write("token", vehicle.token);
  const EmulatedElm327 adapter(folder / "obd", EmulatedElm327::Driving([] { return 42; }));
  const EmulatedReceiver receiver(folder / "gps", [] { return 0; });
  const test::Finished well = Finish({"doctor", "--config", config, "--json"});
  EXPECT_EQ(well.status, 0) << well.out;
  const json report = json::parse(well.out);
  EXPECT_EQ(report.at("gps").at("lat"), 48);
  EXPECT_EQ(report.at("cameras").at("down").at("ok"), true);
  EXPECT_EQ(report.at("server").at("account"), name);
  EXPECT_EQ(json::parse(Finish({"doctor", "--obd", folder / "obd", "--json"}).out),
            json::parse(R"({"obd": {"ok": true, "speed_kmh": 42, "problem": null}})"));
}

TEST_F(AgentProgram, TellsSystemdThatItIsReadyAndAlive) {
  const Descriptor systemd(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), "a socket");
  sockaddr_un address{.sun_family = AF_UNIX};
  (folder / "notify").string().copy(address.sun_path, sizeof address.sun_path - 1);
  ASSERT_EQ(bind(systemd.fd(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
  const auto agent = Start({"run", "--config", Configure(sim::DownwardRig(160))}, {"env", "NOTIFY_SOCKET=notify"});

  for (const std::string expected : {"READY=1", "WATCHDOG=1"}) {
    std::array<char, 64> message{};
    ASSERT_TRUE(systemd.WaitForInput(120));
    recv(systemd.fd(), message.data(), message.size() - 1, 0);
    EXPECT_EQ(message.data(), expected);
  }
  EXPECT_EQ(agent->Stop(), 0);
}

// Its short form keeps its own clock. This one depends on the machine's scheduler too.
TEST_F(AgentProgram, SpacingHoldsInRealTime) {
  if (!LongTestsWanted()) GTEST_SKIP() << "it takes two minutes; set ROADWEAVE_LONG_TESTS";
  const double start = Uptime();
  const EmulatedReceiver receiver(folder / "gps", [&] { return StopAndGoSpeedMps(Uptime() - start); });
  const EmulatedElm327 adapter(folder / "obd", EmulatedElm327::Driving([&] {
                                 const double speed_kmh = 3.6 * StopAndGoSpeedMps(Uptime() - start);
                                 SleepFor(0.1, {});
                                 return speed_kmh;
                               }));
  const std::string config = Configure(sim::DownwardRig(160));
  const auto agent = Start({"record", "--config", config});
  SleepFor(kStopAndGoS, {});
  ASSERT_EQ(agent->Stop(), 0);

  // The fake camera cannot keep up, but the frames that it misses are recorded with the time of their trigger.
  std::vector<double> fired;
  for (const v1::Segment& segment : SealedSegments(Spool(spool_folder))) {
    for (const v1::Frame& frame : OwnedFrames(segment)) fired.push_back(frame.time() - receiver.TimeAt(start));
  }
  const SpacingScore score = ScoreStopAndGo(fired, PlanTriggers(ReadConfig(config)).at(0).spacing_m());
  std::cout << score << '\n';
  EXPECT_GE(score.share_within_tenth, 0.99);
  EXPECT_EQ(score.frames_at_rest, 0);
}

}  // namespace
}  // namespace roadweave::agent
