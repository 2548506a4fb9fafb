#pragma once

#include <memory>
#include <vector>

#include "edge-agent/config/config.h"
#include "proto/segment.pb.h"

namespace roadweave::agent {

struct ReceivedFix {
  v1::Fix fix;
  // When its first word arrived.
  double uptime = 0;
};

// Opening and reading throw std::runtime_error, saying what to check, when the receiver cannot be reached.
class GpsReceiver {
 public:
  virtual ~GpsReceiver() = default;

  // Waits a fraction of a second at most.
  virtual std::vector<ReceivedFix> Read() = 0;
  // The likely reason, should there be no fixes.
  virtual std::string WhyNoFix() const = 0;
};

std::unique_ptr<GpsReceiver> OpenGpsd(const HostPort& address);
std::unique_ptr<GpsReceiver> OpenNmeaPort(const std::string& device, int baud);

inline std::unique_ptr<GpsReceiver> OpenGpsReceiver(const GpsConfig& config) {
  return config.gpsd ? OpenGpsd(*config.gpsd) : OpenNmeaPort(config.serial, config.baud);
}

inline constexpr const char* kNoSatellites =
    "the receiver works but has no fix; give its antenna a clear view of the sky";

}  // namespace roadweave::agent
