#pragma once

#include <string_view>

namespace roadweave::agent {

// Sends a message of the sd_notify protocol, such as "READY=1". Does nothing when not started by systemd.
void NotifySystemd(std::string_view message);

}  // namespace roadweave::agent
