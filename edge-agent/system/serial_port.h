#pragma once

#include <string>

#include "edge-agent/system/descriptor.h"

namespace roadweave::agent {

bool IsStandardBaud(int baud);

// Raw bytes, eight bits, no parity, no flow control. Throws std::system_error, also when the device is unplugged.
class SerialPort {
 public:
  SerialPort(const std::filesystem::path& device, int baud);

  // Also discards whatever has not been read.
  void SetBaud(int baud) const;
  void DiscardInput() const;

  void Write(std::string_view bytes) const { port_.Write(bytes); }
  // Empty if nothing came in time.
  std::string Read(double timeout_s) const;

 private:
  Descriptor port_;
};

}  // namespace roadweave::agent
