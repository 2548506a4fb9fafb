#pragma once

#include <string_view>

#include "edge-agent/obd/link.h"
#include "edge-agent/system/serial_port.h"

namespace roadweave::agent {

// The answers to a PID in an adapter's reply, with or without echo, status lines, spaces, padding and headers.
std::vector<EcuAnswer> ParseElmReply(std::string_view reply, std::uint8_t pid);

// An ELM327, or one of its many imitations, on a serial port.
class Elm327 : public ObdLink {
 public:
  // With a baud of 0 it tries the usual ones.
  Elm327(const std::string& device, int baud, std::stop_token stop);

  // By the voltage on the socket, which the alternator raises.
  bool EngineRuns() override;

 private:
  std::vector<EcuAnswer> Request(std::uint8_t pid) override;

  bool Reset();
  // All up to the prompt; empty if that never came.
  std::optional<std::string> TryCommand(const std::string& command, double timeout_s);
  std::string Command(const std::string& command);

  std::string device_;
  SerialPort port_;
  std::stop_token stop_;
};

}  // namespace roadweave::agent
