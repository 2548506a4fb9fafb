#include "cli/settings.h"

#include <cctype>

#include "common/base/input_error.h"
#include "common/daemon/stop_signal.h"
#include "common/net/address.h"
#include "common/net/tls.h"
#include "common/telemetry/log.h"

namespace roadweave::cli {
namespace {

constexpr int kUsualCallsPerS = 1000;
// France and Germany together.
constexpr int kUsualQueryKm2 = 1'000'000;

// Any other server is on a private network or behind a proxy, and has only the limits that it is given.
bool IsPublic(const ServerFlags& flags, const std::string& address) {
  return !flags.tls_cert.empty() && !net::IsLocal(address);
}

}  // namespace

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
  command.add_option("--tls-ca", tls_ca, "The authority that signed the server's certificate, if the system lacks it");
  command.add_flag("--plaintext", plaintext, "Use no TLS, although the server is on another machine");
  AllowEnvironment(command);
}

CLI::Option* BlobFlags::AddTo(CLI::App& command) {
  CLI::Option* blobs =
      command.add_option("--blobs", location, "The folder, or s3://BUCKET/PREFIX, of segments, results and tiles");
  command.add_option("--s3-endpoint", s3.endpoint, "The store's address, such as https://s3.example.org");
  command.add_option("--s3-region", s3.region, "The region to sign for")->capture_default_str();
  command.add_option("--s3-access-key", s3.access_key, "The name of the key");
  command.add_option("--s3-secret-key", s3.secret_key, "Its secret, which is better kept to the environment");
  command.add_option("--s3-ca", s3.ca_file,
                     "The authority that signed the store's certificate, if the system lacks it");
  return blobs;
}

void ServiceFlags::AddTo(CLI::App& command) {
  blobs.AddTo(command)->required();
  command.add_option("--log-level", log_level, "The least grave messages to log")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}))
      ->capture_default_str();
  command.add_option("--monitor", monitor, "Serve /healthz, /readyz and /metrics at this HOST:PORT, without TLS");
  command.add_flag("--plaintext-monitor", plaintext_monitor, "Allow a --monitor beyond loopback");
}

void ServiceFlags::Start(const std::string& service, bool plaintext) const {
  if (!monitor.empty() && !net::IsLocal(monitor) && !plaintext_monitor && !plaintext) {
    throw InputError("--monitor {} is beyond loopback, and has no TLS: allow that with --plaintext-monitor", monitor);
  }
  logging::Start(service, log_level);
  CatchStopSignals();
}

void ServerFlags::AddTo(CLI::App& command) {
  command.add_option("--tls-cert", tls_cert, "Serve TLS with this PEM certificate, followed by any intermediate ones");
  command.add_option("--tls-key", tls_key, "Its key. Both files are read again when they change");
  command.add_flag("--plaintext", plaintext, "Allow listening beyond loopback without TLS");
  command.add_option("--max-connections", most_connections, "The most connections open at once")
      ->check(CLI::Range(1, 1'000'000))
      ->capture_default_str();
  command.add_option("--max-calls", most_calls, "The most gRPC calls in progress at once")
      ->check(CLI::Range(1, 100'000))
      ->capture_default_str();
  command
      .add_option(
          "--max-rate", most_calls_per_s,
          fmt::format("Requests a second from one caller; 0 for any [{} with TLS beyond loopback]", kUsualCallsPerS))
      ->check(CLI::Range(0.0, 1e9));
  command
      .add_option("--max-query-km2", largest_query_km2,
                  fmt::format("The area of a bbox; 0 for any [{} with TLS beyond loopback]", kUsualQueryKm2))
      ->check(CLI::Range(0.0, 1e9));
  command.add_option("--max-query-seconds", longest_query_s, "The time that a query of the map may take; 0 for any")
      ->check(CLI::Range(0.0, 86'400.0))
      ->capture_default_str();
}

net::Listening ServerFlags::ListeningAt(const std::string& address) const {
  if (tls_cert.empty() != tls_key.empty()) throw InputError("--tls-cert and --tls-key go together: give both");
  net::Listening listening(address);
  listening.most_connections = most_connections;
  listening.most_calls = most_calls;
  listening.most_calls_per_s = most_calls_per_s.value_or(IsPublic(*this, address) ? kUsualCallsPerS : 0);
  if (!tls_cert.empty() && !net::IsUnixSocket(address)) {
    listening.tls_cert = tls_cert;
    listening.tls_key = tls_key;
    const net::ServerCertificate usable(listening);
  } else if (!plaintext && !net::IsLocal(address)) {
    throw InputError(
        "{} is beyond loopback: give --tls-cert and --tls-key or, to send tokens and frames unprotected, --plaintext",
        address);
  }
  return listening;
}

double ServerFlags::LargestQueryKm2At(const std::string& address) const {
  return largest_query_km2.value_or(IsPublic(*this, address) ? kUsualQueryKm2 : 0);
}

std::vector<std::string> ServerFlags::Words() const {
  std::vector<std::string> words = {
      fmt::format("--plaintext={}", plaintext), fmt::format("--max-connections={}", most_connections),
      fmt::format("--max-calls={}", most_calls), fmt::format("--max-query-seconds={}", longest_query_s)};
  if (!tls_cert.empty()) {
    words.insert(words.end(),
                 {"--tls-cert", std::filesystem::absolute(tls_cert), "--tls-key", std::filesystem::absolute(tls_key)});
  }
  if (most_calls_per_s) words.push_back(fmt::format("--max-rate={}", *most_calls_per_s));
  if (largest_query_km2) words.push_back(fmt::format("--max-query-km2={}", *largest_query_km2));
  return words;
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
  command.add_option("--cache-mb", cache_mb, "Memory for hot tiles")
      ->check(CLI::Range(0, 1 << 20))
      ->capture_default_str();
  command.add_option("--cache-folder-mb", cache_folder_mb, "Disk for drawn tiles; the least recently used go first")
      ->check(CLI::Range(0, 1 << 30))
      ->capture_default_str();
}

void FusionFlags::AddTo(CLI::App& command) {
  priors.AddTo(command);
  command.add_option("--fusion", method, "smoother, aekf or ekf")->capture_default_str();
}

}  // namespace roadweave::cli
