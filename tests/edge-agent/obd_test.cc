#include <regex>

#include <gmock/gmock.h>
#include <linux/can.h>
#include <sys/socket.h>

#include "edge-agent/obd/elm327.h"
#include "edge-agent/obd/poller.h"
#include "edge-agent/obd/socket_can.h"
#include "tests/edge-agent/support/vehicle.h"
#include "tests/support/files.h"

namespace roadweave::agent {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::StartsWith;

std::vector<int> SpeedsIn(std::string_view reply) {
  std::vector<int> speeds;
  for (const EcuAnswer& answer : ParseElmReply(reply, 0x0D)) speeds.push_back(answer.data.at(0));
  return speeds;
}

TEST(ElmReply, IsUnderstoodInEveryForm) {
  EXPECT_THAT(SpeedsIn("41 0D 3C \r\r>"), ElementsAre(60));
  EXPECT_THAT(SpeedsIn("010D\r\nSEARCHING...\r\n410d3c\r\n\r\n>"), ElementsAre(60));
  EXPECT_THAT(SpeedsIn("SEARCHING...7E8 03 41 0D 3C AA AA AA AA\r>"), ElementsAre(60));
  EXPECT_THAT(SpeedsIn("18 DA F1 11 03 41 0D 3D\r18 DA F1 10 03 41 0D 3C\r>"), ElementsAre(61, 60));
  EXPECT_THAT(SpeedsIn("BUS INIT: ...OK\r48 6B 10 41 0D 3C 4D\r>"), ElementsAre(60));
  EXPECT_THAT(SpeedsIn("41 6B 10 41 0D 3C 9A\r>"), ElementsAre(60));
}

TEST(ElmReply, WithoutASpeedGivesNoneRatherThanZero) {
  for (const char* reply :
       {"NO DATA", "UNABLE TO CONNECT", "CAN ERROR", "STOPPED", "?", "", "010D", "7E8 03 7F 01 12", "7E8 03 41 0D",
        "7E8 03 41 0D 3", "7E8 04 41 0C 1A F8", "41 0D 3C <DATA ERROR", "18DAF110"}) {
    EXPECT_THAT(SpeedsIn(reply), IsEmpty()) << reply;
  }
}

TEST(ElmReply, RealVehiclesRepliesHoldTheirStatedSpeeds) {
  const std::filesystem::path folder = test::RealData("formats/obd");
  SKIP_WITHOUT(folder);
  const std::regex example(R"(VSS: (\d+)\s+response: (?:\|-)?([\s0-9A-F]+))");
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    const std::string text = test::ReadFile(file);
    for (std::sregex_iterator match(text.begin(), text.end(), example); match != std::sregex_iterator();
         ++match, ++count) {
      EXPECT_THAT(SpeedsIn(match->str(2)), testing::Contains(std::stoi(match->str(1)))) << match->str();
    }
  }
  EXPECT_GT(count, 40);
}

class Obd : public testing::Test {
 protected:
  void PlugIn(EmulatedElm327::Vehicle vehicle) { adapter.emplace(folder / "obd", std::move(vehicle)); }

  test::ScratchFolder folder;
  std::optional<EmulatedElm327> adapter;
  ObdPoller poller{[this] { return OpenObdLink({.serial = folder / "obd"}); }};
};

TEST_F(Obd, TheEnginesAnswerIsTakenWhenSeveralUnitsGiveOne) {
  PlugIn([](const std::string&) { return "7E9 03 41 0D 33\r7E8 03 41 0D 32\r7EA 03 41 0D FF"; });
  EXPECT_EQ(poller.Poll(false).speed_kmh, 50);
}

TEST_F(Obd, NoAdapterNoEcuAndNoPidAreToldApart) {
  EXPECT_THAT(poller.Poll(false).problem, StartsWith("no adapter"));

  std::atomic<bool> ignition = false;
  PlugIn([&](const std::string& request) {
    if (!ignition) return "UNABLE TO CONNECT";
    return request == "0100" ? "7E8 06 41 00 BE 17 A8 13" : "NO DATA";
  });
  EXPECT_THAT(poller.Poll(false).problem, StartsWith("no ECU"));
  ignition = true;
  const ObdPoller::Outcome outcome = poller.Poll(false);
  EXPECT_THAT(outcome.problem, StartsWith("PID not supported"));
  EXPECT_EQ(outcome.speed_kmh, std::nullopt);
}

TEST_F(Obd, ADeviceThatStaysSilentIsNoAdapter) {
  const PseudoTerminal silent(folder / "obd");
  EXPECT_THAT([&] { OpenObdLink({.serial = folder / "obd", .baud = 38400}); },
              testing::ThrowsMessage<ObdError>(StartsWith("no adapter: nothing on")));
}

TEST_F(Obd, ComesBackAfterBeingUnplugged) {
  PlugIn(EmulatedElm327::Driving([] { return 30; }));
  EXPECT_EQ(poller.Poll(false).speed_kmh, 30);
  adapter.reset();
  EXPECT_THAT(poller.Poll(false).problem, StartsWith("no adapter"));
  PlugIn(EmulatedElm327::Driving([] { return 40; }));
  EXPECT_EQ(poller.Poll(false).speed_kmh, 40);
}

TEST_F(Obd, AParkedVehiclesBusIsLeftAloneUntilItsEngineRuns) {
  PlugIn(EmulatedElm327::Driving([] { return 0; }));
  for (const double resting_volts : {12.6, 25.2}) {
    adapter->SetVolts(resting_volts);
    EXPECT_EQ(poller.Poll(true).speed_kmh, std::nullopt);
  }
  EXPECT_EQ(adapter->requests(), 0);
  adapter->SetVolts(28.1);
  EXPECT_EQ(poller.Poll(true).speed_kmh, 0);
}

// A raw CAN socket carries one can_frame in each datagram, as this pair does.
class Can : public testing::Test {
 protected:
  Can() {
    std::array<int, 2> ends{};
    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data());
    link.emplace(Descriptor(ends[0], "can0"));
    bus.emplace(ends[1], "the bus");
  }

  void Put(canid_t id, std::array<std::uint8_t, 4> bytes) const {
    can_frame frame{.can_id = id, .data = {bytes[0], bytes[1], bytes[2], bytes[3]}};
    frame.len = 8;
    send(bus->fd(), &frame, sizeof frame, 0);
  }

  std::jthread Answer(canid_t request_id, canid_t answer_id) const {
    return std::jthread([=, this](const std::stop_token& stop) {
      for (can_frame request{}; !stop.stop_requested();) {
        if (!bus->WaitForInput(0.01) || recv(bus->fd(), &request, sizeof request, 0) <= 0) continue;
        if (request.can_id != request_id || request.len != 8 || request.data[0] != 2 || request.data[1] != 1) continue;
        Put(0x123, {3, 0x41, request.data[2], 1});
        Put(answer_id, {3, 0x41, request.data[2], 88});
      }
    });
  }

  std::optional<CanLink> link;
  std::optional<Descriptor> bus;
};

TEST_F(Can, AsksWithElevenBitsAndIgnoresStaleAnswersAndOtherTraffic) {
  Put(0x7E8, {3, 0x41, 0x0D, 7});
  const std::jthread ecu = Answer(0x7DF, 0x7E8);
  EXPECT_EQ(link->ReadSpeedKmh(), 88);
}

TEST_F(Can, FindsAVehicleThatUsesTwentyNineBits) {
  const std::jthread ecu = Answer(0x18DB33F1 | CAN_EFF_FLAG, 0x18DAF110 | CAN_EFF_FLAG);
  EXPECT_EQ(link->ReadSpeedKmh(), 88);
}

TEST_F(Can, ASilentBusIsNoEcuAndALostOneNoAdapter) {
  EXPECT_THAT([&] { link->ReadSpeedKmh(); }, testing::ThrowsMessage<ObdError>(StartsWith("no ECU")));
  bus.reset();
  EXPECT_THAT([&] { link->ReadSpeedKmh(); }, testing::ThrowsMessage<ObdError>(StartsWith("no adapter")));
}

}  // namespace
}  // namespace roadweave::agent
