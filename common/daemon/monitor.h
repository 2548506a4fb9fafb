#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "common/http/server.h"

namespace roadweave {

// Returns if the service can do its work, and otherwise throws the reason.
using ReadinessCheck = std::function<void()>;

// Answers /healthz, /readyz and /metrics. Empty for any other path.
std::optional<http::Response> AnswerMonitor(const http::Request& request, const ReadinessCheck& check_ready);

// Serves just those three, for a service that has no HTTP of its own. Null if the address is empty.
std::unique_ptr<http::Server> StartMonitor(const std::string& address, ReadinessCheck check_ready);

}  // namespace roadweave
