#pragma once

#include <optional>
#include <string>

namespace roadweave::agent {

// The network interface through which a new connection to HOST:PORT would leave. Empty if there is no way there.
// Nothing is sent to the host.
std::optional<std::string> InterfaceToward(const std::string& address);

}  // namespace roadweave::agent
