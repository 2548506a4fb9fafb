#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "cli/prior_flags.h"
#include "common/blob/blob_store.h"
#include "common/net/listening.h"
#include "common/rpc/endpoint.h"
#include "services/tiles/basemap.h"

// The flags that several of the commands about services share.
namespace roadweave::cli {

inline constexpr const char* kUsualGrpcAddress = "127.0.0.1:50051";
inline constexpr const char* kUsualQueueAddress = "127.0.0.1:50052";
inline constexpr const char* kUsualHttpAddress = "127.0.0.1:8080";

inline std::filesystem::path ThisProgram() { return std::filesystem::read_symlink("/proc/self/exe"); }

// Lets each flag that the command has so far, --like-this, also be set as ROADWEAVE_LIKE_THIS.
void AllowEnvironment(CLI::App& command);

// How to reach a server.
struct ClientFlags {
  std::string server = kUsualGrpcAddress;
  std::string token_file;
  std::string tls_ca;
  bool plaintext = false;

  void AddTo(CLI::App& command);
  rpc::Endpoint Endpoint() const { return {server, rpc::ReadTokenFile(token_file), {tls_ca, plaintext}}; }
};

// Where the segments, results and tiles lie.
struct BlobFlags {
  std::string location;
  S3Access s3;

  // Returns --blobs, for a command that requires or describes it otherwise.
  CLI::Option* AddTo(CLI::App& command);
  std::unique_ptr<BlobStore> Open() const { return OpenBlobStore(location, s3); }
};

// What every service has.
struct ServiceFlags {
  BlobFlags blobs;
  std::string log_level = "info";
  std::string monitor;
  bool plaintext_monitor = false;

  void AddTo(CLI::App& command);
  // Names the service in the log, and lets signals stop it. `plaintext` is its own --plaintext.
  void Start(const std::string& service, bool plaintext) const;
};

// On what terms a server listens.
struct ServerFlags {
  std::string tls_cert;
  std::string tls_key;
  bool plaintext = false;
  int most_connections = net::Listening().most_connections;
  int most_calls = net::Listening().most_calls;
  double longest_query_s = 30;
  // These have a default only beyond loopback.
  std::optional<double> most_calls_per_s;
  std::optional<double> largest_query_km2;

  void AddTo(CLI::App& command);
  // Throws InputError if the certificate is unusable, or if the address needs one.
  net::Listening ListeningAt(const std::string& address) const;
  double LargestQueryKm2At(const std::string& address) const;
  // The same flags, for a child that runs in another folder.
  std::vector<std::string> Words() const;
};

// The settings that `up` takes for its children, and that they take themselves.
struct QueueFlags {
  double lease_seconds = 30;
  double idle_seconds = 600;

  void AddTo(CLI::App& command);
};

struct MapFlags {
  bool public_read = false;
  tiles::Basemap basemap;
  int cache_mb = 256;
  int cache_folder_mb = 1024;

  void AddTo(CLI::App& command);
};

struct FusionFlags {
  PriorFlags priors;
  std::string method = "smoother";

  void AddTo(CLI::App& command);
};

}  // namespace roadweave::cli
