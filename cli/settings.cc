#include "cli/settings.h"

#include <cctype>

#include "common/daemon/stop_signal.h"
#include "common/telemetry/log.h"

namespace roadweave::cli {

void AllowEnvironment(CLI::App& command) {
  for (CLI::Option* option : command.get_options()) {
    if (option == command.get_help_ptr() || option->get_lnames().empty()) continue;
    std::string name = "ROADWEAVE_";
    for (const unsigned char c : option->get_lnames().front())
      name += c == '-' ? '_' : static_cast<char>(std::toupper(c));
    option->envname(name);
  }
}

void ClientFlags::AddTo(CLI::App& command) {
  command.add_option("--server", server, "The server's gRPC address, HOST:PORT")->capture_default_str();
  command.add_option("--token-file", token_file, "A file that holds your token")->required();
  AllowEnvironment(command);
}

void ServiceFlags::AddTo(CLI::App& command) {
  command.add_option("--blobs", blobs, "The folder of segments, results and tiles, which all services share")
      ->required();
  command.add_option("--log-level", log_level)
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}))
      ->capture_default_str();
}

void ServiceFlags::AddMonitorTo(CLI::App& command) {
  command.add_option("--monitor", monitor, "Serve /healthz, /readyz and /metrics at this HOST:PORT");
}

void ServiceFlags::Start(const std::string& service) const {
  logging::Start(service, log_level);
  CatchStopSignals();
}

void QueueFlags::AddTo(CLI::App& command) {
  command.add_option("--lease-seconds", lease_seconds, "A job whose worker is silent for this long goes to another")
      ->check(CLI::Range(1.0, 3600.0))
      ->capture_default_str();
  command
      .add_option("--idle-seconds", idle_seconds, "An unfinished drive is mapped as it is after this long a silence")
      ->check(CLI::Range(1.0, 1e7))
      ->capture_default_str();
}

void MapFlags::AddTo(CLI::App& command) {
  command.add_flag("--public-read", public_read, "Serve the map's layers without a token");
  command.add_option("--basemap", basemap.url, "A background for the viewer, such as https://HOST/{z}/{x}/{y}.png")
      ->type_name("URL");
  command.add_option("--basemap-credit", basemap.credit, "Whom the viewer credits for it");
}

void FusionFlags::AddTo(CLI::App& command) {
  priors.AddTo(command);
  command.add_option("--fusion", method, "smoother, aekf or ekf")->capture_default_str();
}

}  // namespace roadweave::cli
