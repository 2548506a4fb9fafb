#include <gmock/gmock.h>
#include <netinet/in.h>
#include <unistd.h>

#include "drive/logs/nmea.h"
#include "edge-agent/gps/receiver.h"
#include "edge-agent/system/clock.h"
#include "sim/nmea.h"
#include "tests/edge-agent/support/vehicle.h"
#include "tests/support/system/system.h"

namespace roadweave::agent {
namespace {

using testing::HasSubstr;

std::string FreeLoopbackPort() {
  const Descriptor probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "a socket");
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(probe.fd(), generic, size) != 0 || getsockname(probe.fd(), generic, &size) != 0) ThrowErrno("no free port");
  return std::to_string(ntohs(address.sin_port));
}

// A real gpsd on a port of its own, kept from the machine's message bus and, as root, from its clock's shared memory.
class Gpsd : public testing::Test {
 protected:
  void SetUp() override {
    test::Words words{"env",
                      "DBUS_SYSTEM_BUS_ADDRESS=unix:path=" + (folder / "no-bus").string(),
                      fmt::format("GPSD_SHM_KEY={}", 0x52570000 + std::stoi(address.port)),
                      "/usr/sbin/gpsd",
                      "--foreground",
                      "--nowait",
                      "--readonly",
                      "-S",  // gpsd 3.22 ignores the long form, --port.
                      address.port,
                      std::filesystem::read_symlink(folder / "gps")};
    if (geteuid() == 0 && subprocess::Child({.words = {"unshare", "--ipc", "true"}, .log = folder / "log"})
                                  .Wait(std::chrono::minutes(1)) == 0) {
      words.insert(words.begin(), {"unshare", "--ipc"});
    }
    daemon.emplace(subprocess::Command{.words = words, .log = folder / "log"});
    ASSERT_TRUE(test::Eventually([&] {
      try {
        receiver = OpenGpsd(address);
      } catch (const std::runtime_error&) {
        return daemon->Wait().has_value();
      }
      return true;
    }));
    ASSERT_TRUE(receiver) << test::ReadFile(folder / "log");
  }

  // Sends a piece of a log, and takes the fixes that come of it.
  void Feed(std::string_view sentences) {
    terminal.Write(sentences);
    for (double quiet_since = Uptime(); Uptime() < quiet_since + 0.1;) {
      for (const ReceivedFix& received : receiver->Read()) {
        fixes.push_back(received.fix);
        quiet_since = Uptime();
      }
    }
  }

  test::ScratchFolder folder;
  PseudoTerminal terminal{folder / "gps"};
  HostPort address{"127.0.0.1", FreeLoopbackPort()};
  std::optional<subprocess::Child> daemon;
  std::unique_ptr<GpsReceiver> receiver;
  std::vector<v1::Fix> fixes;
};

TEST_F(Gpsd, GivesTheFixesOfAnNmeaLogAndSaysWhenItIsGone) {
  for (int second = 0; fixes.size() < 5 && second < 500; ++second) {
    Feed(sim::NmeaSentences(FixAt(kEmulatedEpoch + second, 10.0 * second, 10)));
  }
  ASSERT_GE(fixes.size(), 5);
  const v1::Fix& fix = fixes.back();
  EXPECT_NEAR(fix.lat(), FixAt(0, 10 * (fix.time() - kEmulatedEpoch), 0).lat(), 1e-7);
  EXPECT_NEAR(fix.lon(), 11, 1e-7);
  EXPECT_NEAR(fix.height_m(), 500, 1e-3);
  EXPECT_NEAR(fix.speed_mps(), 10, 1e-2);

  daemon->Stop();
  EXPECT_THROW(test::Eventually([&] { return receiver->Read().size() > 1; }), std::runtime_error);
  EXPECT_THAT([&] { OpenGpsd(address); }, testing::ThrowsMessage<std::runtime_error>(HasSubstr("cannot reach gpsd")));
}

TEST_F(Gpsd, PassesOnAFixsQualityAndAccuracy) {
  const auto sentence = [](const std::string& body) {
    int checksum = 0;
    for (const char letter : body) checksum ^= letter;
    return fmt::format("${}*{:02X}\r\n", body, checksum);
  };
  for (int second = 0; fixes.size() < 8 && second < 500; ++second) {
    const std::string plain = sim::NmeaSentences(FixAt(kEmulatedEpoch + second, 10.0 * second, 10));
    std::string gga = plain.substr(1, plain.find('*') - 1);
    gga.replace(gga.find(",E,1,"), 5, ",E,4,");
    const std::string time = gga.substr(6, 10);
    Feed(plain.substr(plain.find("$GPRMC")) + sentence(gga) +
         sentence("GPGST," + time + ",1,0.05,0.02,40,0.03,0.04,0.1"));
  }
  ASSERT_GE(fixes.size(), 8);
  EXPECT_EQ(fixes.back().quality(), v1::Fix::RTK_FIXED);
  EXPECT_NEAR(fixes.back().accuracy_m(), 0.05, 1e-3);
}

TEST_F(Gpsd, AgreesWithOurOwnReadingOfARealReceiversLog) {
  const std::filesystem::path file = test::RealData("formats/nmea/mt3339.log");
  SKIP_WITHOUT(file);
  const std::string log = test::ReadFile(file);
  for (std::size_t at = log.find("\n$"); at < log.size(); at += 500) Feed(std::string_view(log).substr(at, 500));
  const std::vector<v1::Fix> expected = drive::ParseNmea(log).fixes;

  // gpsd takes a date from before its last leap second for a week rollover.
  constexpr double kEraS = 1024 * 7 * 86400;
  ASSERT_GT(fixes.size(), 5);
  for (const v1::Fix& fix : fixes) {
    const auto same = std::ranges::find_if(
        expected, [&](const v1::Fix& own) { return std::abs(std::remainder(own.time() - fix.time(), kEraS)) < 1e-3; });
    ASSERT_NE(same, expected.end());
    EXPECT_NEAR(fix.lat(), same->lat(), 1e-7);
    EXPECT_NEAR(fix.lon(), same->lon(), 1e-7);
  }
}

TEST(NmeaPort, StampsAFixWithTheArrivalOfItsFirstSentence) {
  const test::ScratchFolder folder;
  const PseudoTerminal terminal(folder / "gps");
  const std::unique_ptr<GpsReceiver> receiver = OpenNmeaPort(folder / "gps", 9600);
  const std::string sentences = sim::NmeaSentences(FixAt(kEmulatedEpoch, 0, 3));

  const double before = Uptime();
  terminal.Write("\xB5\x62 noise" + sentences.substr(0, 20));
  ASSERT_TRUE(test::Eventually(
      [&] { return receiver->Read().empty() && receiver->WhyNoFix().find("silent") == std::string::npos; }));
  const double between = Uptime();
  terminal.Write(sentences.substr(20));
  std::vector<ReceivedFix> fixes;
  ASSERT_TRUE(test::Eventually([&] { return !(fixes = receiver->Read()).empty(); }));

  EXPECT_EQ(fixes[0].fix.time(), kEmulatedEpoch);
  EXPECT_NEAR(fixes[0].fix.speed_mps(), 3, 1e-3);
  EXPECT_THAT(fixes[0].uptime, testing::AllOf(testing::Ge(before), testing::Le(between)));
}

TEST(NmeaPort, SaysWhyThereIsNoFix) {
  const test::ScratchFolder folder;
  std::optional<PseudoTerminal> terminal(folder / "gps");
  const std::unique_ptr<GpsReceiver> receiver = OpenNmeaPort(folder / "gps", 9600);
  const auto comes_to_say = [&](const char* words) {
    return test::Eventually(
        [&] { return receiver->Read().empty() && receiver->WhyNoFix().find(words) != std::string::npos; });
  };

  EXPECT_TRUE(comes_to_say("is silent"));
  terminal->Write("\xF8\x80\x78\xF8\r");
  EXPECT_TRUE(comes_to_say("gps.baud"));
  terminal->Write("$GPRMC,,V,,,,,,,,,,N*53\r\n");
  EXPECT_TRUE(comes_to_say("view of the sky"));
  terminal.reset();
  EXPECT_THROW(receiver->Read(), std::runtime_error);
}

}  // namespace
}  // namespace roadweave::agent
