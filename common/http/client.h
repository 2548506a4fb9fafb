#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "common/http/message.h"

namespace roadweave::http {

// One GET from a server at HOST:PORT, such as a health check. Empty if no answer came in time.
std::optional<Response> Get(const std::string& address, const std::string& target, std::chrono::milliseconds timeout,
                            const Fields& headers = {});

}  // namespace roadweave::http
