#include <cstdlib>
#include <ctime>

#include "edge-agent/spool/spool.h"
#include "edge-agent/system/clock.h"
#include "tests/support/tls/authority.h"
#include "tests/system/security/cluster.h"

namespace roadweave::test {
namespace {

using testing::HasSubstr;

class Tls : public Cluster {
 protected:
  Tls() { authority.Issue(scratch.path()); }

  Finished Status(const std::string& server) const { return Ask(server, Words{"status"} + trusting); }

  // What `roadweave-agent doctor` says of the server.
  std::string Doctor(const std::string& server) const {
    scratch.Write("rig.yaml", "version: 1\ngps_antenna: [0, 0, 1]\ncameras: []\n");
    const std::string config = scratch.Write(
        "agent.yaml", fmt::format("rig: rig.yaml\nspool: {{folder: spool}}\ngps: {{serial: {}}}\n"
                                  "server: {{address: '{}', token_file: {}, tls_ca: {}}}\n",
                                  (scratch / "no-gps").string(), server, FileOf(bus), authority.file().string()));
    const std::filesystem::path out = scratch.Write("doctor.out", "");
    subprocess::Child({.words = {BuiltProgram("roadweave-agent"), "doctor", "--json", "--config", config}, .log = out})
        .Wait(std::chrono::minutes(2));
    return ReadFile(out);
  }

  const Authority authority;
  const Words serving = {"--tls-cert", scratch / "server.pem", "--tls-key", scratch / "server.key"};
  const Words trusting = {"--tls-ca", authority.file()};
};

TEST_F(Tls, UpServesBothPortsWithIt) {
  const System system(serving);
  const std::string token = system.Admin().token;
  const std::string target = system.AddressOf("http") + "/v1/tiles/ortho.json";
  EXPECT_THAT(Fetch("https://" + target, {.token = token, .ca_file = authority.file()}).body,
              HasSubstr("https://" + system.AddressOf("http")));
  EXPECT_THAT(Fetch("http://" + target).body, HasSubstr("use https://"));
  EXPECT_EQ(system.Run(Words{"status"} + trusting).status, 0);
  EXPECT_THAT(system.Run({"status"}), IsRefusal(1, "--tls-ca"));

  const agent::Spool spool(scratch / "spool");
  spool.BeginDrive("a");
  scratch.Write(spool.PathOf({"a", 0}), SegmentOf("a"));
  subprocess::Child uploader(
      {.words = Words{BuiltProgram("roadweave-agent"), "upload", "--until-empty", "--spool", spool.folder(), "--server",
                      system.AddressOf("grpc"), "--token-file", system.data() / "admin.token"} +
                trusting,
       .log = scratch / "agent.log"});
  EXPECT_EQ(uploader.Wait(std::chrono::minutes(5)), 0);
  EXPECT_THAT(ReadFile(scratch / "agent.log"), HasSubstr("Uploaded 1 segments"));
}

TEST_F(Tls, BeyondLoopbackGoingWithoutItTakesAFlag) {
  const Words stores = Words{"--database", address} + blob_flags;
  for (const Words& command :
       {Words{"serve", "ingestion", "--grpc", "0.0.0.0:0"} + stores,
        Words{"serve", "queue", "--grpc", "[::]:0"} + stores, Words{"serve", "tiles", "--http", "0.0.0.0:0"} + stores,
        Words{"up", "--data", scratch / "data", "--http", "0.0.0.0:0"},
        Words{"up", "--data", scratch / "data", "--grpc", "0.0.0.0:0"}}) {
    EXPECT_THAT(RunRoadweave(command), IsRefusal(2, "--plaintext"));
  }
  EXPECT_THAT(RunRoadweave(Words{"serve", "tiles", "--monitor", "0.0.0.0:0"} + stores + serving),
              IsRefusal(2, "--plaintext-monitor"));

  // To a client this address is not loopback, though it leads there.
  setenv("no_grpc_proxy", "0.0.0.0", 1);  // NOLINT(concurrency-mt-unsafe): only children read it.
  const Service& open = Serve("ingestion", {"--plaintext"}, "0.0.0.0");
  EXPECT_THAT(Ask(open.address, {"status"}), IsRefusal(1, "--plaintext"));
  EXPECT_EQ(Ask(open.address, {"status", "--plaintext"}).status, 0);
}

TEST_F(Tls, AnUnusableCertificateShowsAtTheStart) {
  const Words serve = Words{"serve", "ingestion", "--database", address} + blob_flags;
  const ScratchFolder other;
  authority.Issue(other.path());
  const auto with = [&](const std::string& certificate, const std::string& key) {
    return RunRoadweave(serve + Words{"--tls-cert", certificate, "--tls-key", key});
  };
  EXPECT_THAT(with(scratch / "server.pem", other / "server.key"), IsRefusal(2, "is not the key of"));
  EXPECT_THAT(with(scratch / "server.key", scratch / "server.key"), IsRefusal(2, "holds no usable certificate"));
  EXPECT_THAT(with(scratch / "absent.pem", scratch / "server.key"), IsRefusal(2, "cannot read"));
  EXPECT_THAT(with(scratch / "server.pem", ""), IsRefusal(2, "give both"));
}

TEST_F(Tls, NoTokenGoesToAServerThatIsNotVouchedFor) {
  const auto expect_refusal = [&](const std::string& cause) {
    const Service& server = Serve("ingestion", serving);
    EXPECT_THAT(Status(server.address), IsRefusal(1, cause));
    EXPECT_THAT(Doctor(server.address), HasSubstr(cause));
    EXPECT_THAT(server.Metrics(), testing::Not(HasSubstr("roadweave_rpc_seconds")));
  };
  Authority().Issue(scratch.path());
  expect_refusal("is not trusted");
  authority.Issue(scratch.path(), {.names = "DNS:elsewhere.invalid"});
  expect_refusal("is not for 127.0.0.1");
  authority.Issue(scratch.path(), {.first_day = -30, .last_day = -1});
  expect_refusal("has expired");
  // The agent's leniency about the start excuses nothing else.
  Authority().Issue(scratch.path(), {.first_day = 100, .last_day = 130});
  expect_refusal("is not trusted");
}

// The certificate is moved in time, in place of the clock.
TEST_F(Tls, TheAgentCopesWithAClockThatIsYearsOut) {
  constexpr int kDays = 2000;
  constexpr const char* kGreeted = R"("bus")";
  authority.Issue(scratch.path(), {.first_day = kDays, .last_day = kDays + 30});
  const std::string clock_behind = Serve("ingestion", serving).address;
  EXPECT_THAT(Status(clock_behind), IsRefusal(1, "check this machine's clock"));
  EXPECT_THAT(Doctor(clock_behind), HasSubstr(kGreeted));

  const auto tell_gps_time = [&](int day) {
    v1::RecorderStatus status;
    status.mutable_position()->set_time(std::time(nullptr) + day * 86'400.0);
    status.set_uptime_s(agent::Uptime());
    agent::Spool(scratch / "spool").WriteStatus(status);
  };
  tell_gps_time(kDays + 31);
  EXPECT_THAT(Doctor(clock_behind), HasSubstr("has expired"));

  authority.Issue(scratch.path(), {.first_day = -kDays - 10, .last_day = -kDays + 10});
  const std::string clock_ahead = Serve("ingestion", serving).address;
  tell_gps_time(-kDays);
  EXPECT_THAT(Doctor(clock_ahead), HasSubstr(kGreeted));
}

TEST_F(Tls, ARenewedCertificateIsServedWithoutARestart) {
  authority.Issue(scratch.path(), {.first_day = -30, .last_day = -1});
  const Service& ingestion = Serve("ingestion", serving);
  const Service& tiles = Serve("tiles", serving);
  const auto health = [&] {
    return Fetch("https://" + tiles.address + "/healthz", {.ca_file = authority.file()}).status;
  };
  const auto expiry_of = [](const Service& server) {
    constexpr std::string_view kLine = "\nroadweave_tls_certificate_expiry_seconds ";
    const std::string metrics = server.Metrics();
    return std::stod(metrics.substr(metrics.find(kLine) + kLine.size()));
  };
  EXPECT_EQ(health(), 0);
  EXPECT_LT(expiry_of(ingestion), std::time(nullptr));

  scratch.Write("server.key", "half written");
  EXPECT_TRUE(Eventually([&] { return ReadFile(ingestion.log).find("cannot use the new") != std::string::npos; }));
  authority.Issue(scratch.path());
  EXPECT_TRUE(Eventually([&] { return health() == 200 && Status(ingestion.address).status == 0; }));
  EXPECT_TRUE(Eventually([&] { return expiry_of(ingestion) > std::time(nullptr); }));
}

}  // namespace
}  // namespace roadweave::test
