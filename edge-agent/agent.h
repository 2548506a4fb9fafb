#pragma once

#include "edge-agent/config/config.h"

namespace roadweave::agent {

struct Duties {
  bool record = false;
  bool upload = false;
};

// Works until SIGTERM or SIGINT, feeding systemd's watchdog for as long as no thread is stuck.
void RunUntilStopped(const Config& config, Duties duties);

// Throws, keeping the data, if the token is refused or a signal stops it first.
void UploadUntilEmpty(const Config& config);

}  // namespace roadweave::agent
