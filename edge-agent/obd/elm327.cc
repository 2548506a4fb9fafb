#include "edge-agent/obd/elm327.h"

#include <algorithm>
#include <cctype>
#include <charconv>

#include <fmt/core.h>

#include "edge-agent/system/clock.h"

namespace roadweave::agent {
namespace {

std::uint32_t HexValue(std::string_view digits) {
  std::uint32_t value = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), value, 16);
  return value;
}

// `line` is hexadecimal digits. A header is 3 of them for 11-bit CAN and 8 for 29-bit CAN, each followed by a length
// byte, or 6 for the older buses, which end with a checksum.
std::optional<EcuAnswer> ParseElmLine(std::string_view line, std::string_view service_and_pid) {
  EcuAnswer answer;
  if (line.size() < 6) return std::nullopt;
  if (const std::size_t header = line.size() % 2 == 1 ? 3 : 8; header == 3 || line.starts_with("18DA")) {
    if (line.size() < header + 2) return std::nullopt;
    answer.ecu = HexValue(line.substr(0, header));
    const std::size_t digits = 2 * HexValue(line.substr(header, 2));
    line = line.substr(header + 2, digits);
    if (line.size() != digits) return std::nullopt;
  } else if (!line.starts_with(service_and_pid)) {
    answer.ecu = HexValue(line.substr(4, 2));
    line.remove_prefix(6);
  }
  if (!line.starts_with(service_and_pid)) return std::nullopt;
  for (std::size_t at = service_and_pid.size(); at < line.size(); at += 2) {
    answer.data.push_back(HexValue(line.substr(at, 2)));
  }
  return answer;
}

bool Mentions(std::string_view reply, std::string_view word) { return reply.find(word) != std::string_view::npos; }

}  // namespace

std::vector<EcuAnswer> ParseElmReply(std::string_view reply, std::uint8_t pid) {
  const std::string service_and_pid = fmt::format("41{:02X}", pid);
  std::vector<EcuAnswer> answers;
  while (!reply.empty()) {
    const std::size_t end = std::min(reply.find_first_of("\r\n"), reply.size());
    std::string line;
    for (const unsigned char letter : reply.substr(0, end)) {
      // Some adapters put no line break after the dots of "SEARCHING...".
      if (letter == '.') line.clear();
      if (letter > ' ' && letter != '.' && letter != '>') line.push_back(static_cast<char>(std::toupper(letter)));
    }
    reply.remove_prefix(std::min(end + 1, reply.size()));
    if (line.find_first_not_of("0123456789ABCDEF") != std::string::npos) continue;
    if (auto answer = ParseElmLine(line, service_and_pid)) answers.push_back(std::move(*answer));
  }
  return answers;
}

Elm327::Elm327(const std::string& device, int baud, std::stop_token stop)
    : device_(device), port_(device, 38400), stop_(std::move(stop)) {
  const std::vector<int> bauds = baud == 0 ? std::vector{38400, 115200, 9600} : std::vector{baud};
  const bool found = std::ranges::any_of(bauds, [&](int rate) {
    port_.SetBaud(rate);
    return Reset();
  });
  if (!found) throw ObdError(ObdError::Kind::kNoAdapter, "nothing on " + device + " answers as an ELM327 does");
  // No echo, no line feeds, headers that tell the ECUs apart, and any protocol. Replies are understood without these.
  for (const char* setting : {"ATE0", "ATL0", "ATH1", "ATSP0"}) Command(setting);
}

bool Elm327::Reset() {
  constexpr double kResetS = 2;
  const std::optional<std::string> reply = TryCommand("ATZ", kResetS);
  // Bytes sent at a wrong baud spoil the first command, and a busy adapter only stops on it.
  if (reply && (Mentions(*reply, "?") || Mentions(*reply, "STOPPED"))) return TryCommand("ATZ", kResetS).has_value();
  return reply.has_value();
}

std::optional<std::string> Elm327::TryCommand(const std::string& command, double timeout_s) {
  // Trying every protocol in turn takes this long.
  constexpr double kSearchS = 20;
  constexpr double kSliceS = 0.1;
  constexpr std::size_t kLongestReply = 4096;
  port_.DiscardInput();
  port_.Write(command + "\r");
  std::string reply;
  for (const double start = Uptime(); Uptime() < start + timeout_s && !stop_.stop_requested();) {
    reply += port_.Read(kSliceS);
    if (Mentions(reply, ">")) return reply;
    if (reply.size() > kLongestReply) break;
    if (Mentions(reply, "SEARCHING") || Mentions(reply, "BUS INIT")) timeout_s = kSearchS;
  }
  return std::nullopt;
}

std::string Elm327::Command(const std::string& command) {
  constexpr double kReplyS = 5;
  try {
    if (std::optional<std::string> reply = TryCommand(command, kReplyS)) return std::move(*reply);
  } catch (const std::system_error& error) {
    throw ObdError(ObdError::Kind::kNoAdapter, error.what());
  }
  throw ObdError(ObdError::Kind::kNoAdapter, device_ + " has stopped answering");
}

std::vector<EcuAnswer> Elm327::Request(std::uint8_t pid) {
  return ParseElmReply(Command(fmt::format("01{:02X}", pid)), pid);
}

bool Elm327::EngineRuns() {
  const std::string reply = Command("ATRV");
  double volts = 0;
  std::from_chars(reply.data() + std::min(reply.find_first_of("0123456789"), reply.size()), reply.data() + reply.size(),
                  volts);
  // A lead-acid battery at rest stays under 13 V. Buses and lorries have two in series.
  constexpr double kChargingV = 13.2;
  constexpr double kTwoBatteriesAboveV = 18;
  return (volts > kTwoBatteriesAboveV ? volts / 2 : volts) >= kChargingV;
}

}  // namespace roadweave::agent
