#include "edge-agent/obd/link.h"

#include <algorithm>

#include "edge-agent/obd/elm327.h"
#include "edge-agent/obd/socket_can.h"

namespace roadweave::agent {
namespace {

std::string Explain(ObdError::Kind kind, const std::string& detail) {
  switch (kind) {
    case ObdError::Kind::kNoAdapter:
      return "no adapter: " + detail + "; check its cable and the device's name";
    case ObdError::Kind::kNoEcu:
      return "no ECU answers; switch the ignition on and check the plug in the vehicle's OBD socket";
    case ObdError::Kind::kPidNotSupported:
      break;
  }
  return "PID not supported: the vehicle answers but does not give its speed (PID 0D); remove 'obd' from the "
         "configuration to use the speed from GPS";
}

}  // namespace

ObdError::ObdError(Kind kind, const std::string& detail) : std::runtime_error(Explain(kind, detail)), kind_(kind) {}

int ObdLink::ReadSpeedKmh() {
  constexpr std::uint8_t kSupportedPids = 0x00;
  constexpr std::uint8_t kSpeed = 0x0D;
  constexpr std::uint8_t kNotAvailable = 0xFF;
  // An ECU that is just waking may miss the first request yet answer the next.
  for (int attempt = 0; attempt < 2; ++attempt) {
    std::vector<EcuAnswer> answers = Request(kSpeed);
    std::erase_if(answers,
                  [](const EcuAnswer& answer) { return answer.data.empty() || answer.data[0] == kNotAvailable; });
    // Units differ by a km/h and answer in any order. The lowest address is the engine's.
    if (!answers.empty()) return std::ranges::min(answers, {}, &EcuAnswer::ecu).data[0];
    if (Request(kSupportedPids).empty()) throw ObdError(ObdError::Kind::kNoEcu);
  }
  throw ObdError(ObdError::Kind::kPidNotSupported);
}

std::unique_ptr<ObdLink> OpenObdLink(const ObdConfig& config, const std::stop_token& stop) {
  try {
    if (config.can.empty()) return std::make_unique<Elm327>(config.serial, config.baud, stop);
    return std::make_unique<CanLink>(OpenCanSocket(config.can));
  } catch (const std::system_error& error) {
    throw ObdError(ObdError::Kind::kNoAdapter, error.what());
  }
}

}  // namespace roadweave::agent
