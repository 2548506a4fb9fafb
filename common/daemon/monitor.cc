#include "common/daemon/monitor.h"

#include <utility>

#include "common/telemetry/metrics.h"

namespace roadweave {

std::optional<http::Response> AnswerMonitor(const http::Request& request, const ReadinessCheck& check_ready) {
  if (request.path == "/healthz") return http::Ok("text/plain", "ok\n");
  if (request.path == "/metrics") return http::Ok("text/plain; version=0.0.4", metrics::Exposition());
  if (request.path != "/readyz") return std::nullopt;
  try {
    check_ready();
    return http::Ok("text/plain", "ready\n");
  } catch (const std::exception& reason) {
    return http::Problem(503, reason.what()).ToResponse();
  }
}

std::unique_ptr<http::Server> StartMonitor(const std::string& address, ReadinessCheck check_ready) {
  if (address.empty()) return nullptr;
  // A readiness check that hangs on the database must leave a thread to say that the process is alive.
  constexpr int kThreads = 2;
  return std::make_unique<http::Server>(
      address, kThreads, [check = std::move(check_ready)](const http::Request& request) {
        if (auto response = AnswerMonitor(request, check)) return *std::move(response);
        throw http::Problem(404, "this address serves /healthz, /readyz and /metrics");
      });
}

}  // namespace roadweave
