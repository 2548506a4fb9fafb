#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <vector>

#include "edge-agent/config/config.h"

namespace roadweave::agent {

// The three have different cures, so an installer is told which it is.
class ObdError : public std::runtime_error {
 public:
  enum class Kind { kNoAdapter, kNoEcu, kPidNotSupported };

  explicit ObdError(Kind kind, const std::string& detail = "");
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

// One control unit's answer to a request of OBD-II's service 01, without the service and the PID.
struct EcuAnswer {
  std::uint32_t ecu = 0;
  std::vector<std::uint8_t> data;
};

// A way to the vehicle's control units. Its methods throw ObdError.
class ObdLink {
 public:
  virtual ~ObdLink() = default;

  int ReadSpeedKmh();

  // Must not wake the vehicle's bus. False if it cannot tell.
  virtual bool EngineRuns() { return false; }

 private:
  // Empty if nobody answers.
  virtual std::vector<EcuAnswer> Request(std::uint8_t pid) = 0;
};

// The stop cuts short the waits of an adapter's search for the vehicle's protocol.
std::unique_ptr<ObdLink> OpenObdLink(const ObdConfig& config, const std::stop_token& stop = {});

}  // namespace roadweave::agent
