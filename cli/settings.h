#pragma once

#include <filesystem>
#include <string>

#include "cli/commands.h"
#include "cli/prior_flags.h"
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

  void AddTo(CLI::App& command);
  rpc::Endpoint Endpoint() const { return {server, rpc::ReadTokenFile(token_file)}; }
};

// What every service has.
struct ServiceFlags {
  std::string blobs;
  std::string log_level = "info";
  std::string monitor;

  void AddTo(CLI::App& command);
  // For a service with no HTTP of its own.
  void AddMonitorTo(CLI::App& command);
  // Names the service in the log, and lets signals stop it.
  void Start(const std::string& service) const;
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

  void AddTo(CLI::App& command);
};

struct FusionFlags {
  PriorFlags priors;
  std::string method = "smoother";

  void AddTo(CLI::App& command);
};

}  // namespace roadweave::cli
