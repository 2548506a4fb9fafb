#include <atomic>
#include <filesystem>
#include <memory>
#include <thread>

#include "cli/settings.h"
#include "cli/storage_flags.h"
#include "common/base/heap.h"
#include "common/daemon/monitor.h"
#include "common/daemon/stop_signal.h"
#include "common/telemetry/log.h"
#include "services/ingestion/service.h"
#include "services/queue/service.h"
#include "services/rpc/server.h"
#include "services/tiles/cache.h"
#include "services/tiles/grpc/map_service.h"
#include "services/tiles/service.h"
#include "store/migrate.h"
#include "store/ping.h"

namespace roadweave::cli {
namespace {

struct ServeFlags {
  ServiceFlags service;
  ServerFlags server;
  std::string database;
  std::string address;
  std::string built_in_token_file;
  QueueFlags queue;
  int most_attempts = queue::Options().most_attempts;
  RetentionFlags retention;
  StorageFlags storage;
  MapFlags map;
  tiles::Options tiles;
};

// Services may start in any order. False if the process is asked to stop before the database is there.
bool AwaitDatabase(store::Database& database) {
  for (std::string reported; !StopRequested(); StopRequested(std::chrono::milliseconds(200))) {
    try {
      store::Migrate(database);
      return true;
    } catch (const store::Unavailable& error) {
      if (reported != error.what()) logging::Warning("waiting for the database", {{"error", error.what()}});
      reported = error.what();
    }
  }
  return false;
}

void ServeGrpc(const ServeFlags& flags, const std::string& name, store::Role built_in_role,
               const std::function<void(store::Database&, BlobStore&)>& serve) {
  flags.service.Start(name, flags.server.plaintext);
  const std::string token = flags.built_in_token_file.empty() ? "" : rpc::ReadTokenFile(flags.built_in_token_file);
  const auto blobs = flags.service.blobs.Open();
  store::Database database(flags.database);
  const auto monitor = StartMonitor(flags.service.monitor, [&] {
    rpc::RequireServing();
    store::Ping(database);
  });
  if (!AwaitDatabase(database)) return;
  if (!token.empty()) store::SetBuiltInToken(database, built_in_role, token);
  serve(database, *blobs);
}

void ServeIngestion(const ServeFlags& flags) {
  ShareHeapsAmongThreads();
  net::Listening listening = flags.server.ListeningAt(flags.address);
  // Twice the largest chunk.
  listening.largest_message_bytes = 4 << 20;
  ServeGrpc(flags, "ingestion", store::Role::kAdmin, [&](store::Database& database, BlobStore& blobs) {
    ingestion::Serve(listening, database, blobs,
                     *tiles::MakeMapService(database, blobs, flags.server.LargestQueryKm2At(flags.address),
                                            flags.server.longest_query_s),
                     flags.storage.Limits(), flags.server.longest_query_s);
  });
}

void ServeQueue(const ServeFlags& flags) {
  const queue::Options options = {.lease_time = queue::Seconds(flags.queue.lease_seconds),
                                  .most_attempts = flags.most_attempts,
                                  .idle_time = queue::Seconds(flags.queue.idle_seconds),
                                  .keep_frames = flags.retention.KeepFrames(),
                                  .keep_passes = flags.retention.keep_passes};
  const net::Listening listening = flags.server.ListeningAt(flags.address);
  ServeGrpc(flags, "queue", store::Role::kWorker,
            [&](store::Database& database, BlobStore& blobs) { queue::Serve(listening, database, blobs, options); });
}

void ServeTiles(const ServeFlags& flags) {
  const net::Listening listening = flags.server.ListeningAt(flags.address);
  flags.service.Start("tiles", flags.server.plaintext);
  const auto blobs = flags.service.blobs.Open();
  store::Database database(flags.database);
  tiles::Options options = flags.tiles;
  options.public_read = flags.map.public_read;
  options.basemap = flags.map.basemap;
  options.cache_mb = flags.map.cache_mb;
  options.cache_folder_mb = flags.map.cache_folder_mb;
  options.most_requests_per_s = listening.most_calls_per_s;
  options.largest_query_km2 = flags.server.LargestQueryKm2At(flags.address);
  options.longest_query_s = flags.server.longest_query_s;
  const tiles::Interface interface = tiles::MakeInterface(database, *blobs, options);
  std::atomic<bool> is_listening = false;
  const auto monitor = StartMonitor(flags.service.monitor, [&] {
    if (!is_listening || StopRequested()) throw std::runtime_error("the service is starting or stopping");
    interface.check_ready();
  });
  if (!AwaitDatabase(database)) return;
  // A handler spends about half its time waiting for the database or the disk.
  const http::Server server(listening, 2 + 2 * static_cast<int>(std::thread::hardware_concurrency()),
                            interface.quick_handler, interface.shortcut, {tiles::DrawingThreads(), interface.handler});
  logging::Info("listening", {{"address", flags.address}, {"tls", listening.has_tls()}});
  is_listening = true;
  WaitForStop();
}

void AddService(CLI::App& serve, const char* name, const char* description, void (*run)(const ServeFlags&),
                void (*add_own_flags)(CLI::App&, ServeFlags&)) {
  const auto flags = std::make_shared<ServeFlags>();
  CLI::App& command = *serve.add_subcommand(name, description);
  command.add_option("--database", flags->database, "PostgreSQL's connection string or URI")->required();
  flags->service.AddTo(command);
  flags->server.AddTo(command);
  add_own_flags(command, *flags);
  AllowEnvironment(command);
  command.callback([flags, run] { run(*flags); });
}

void AddIngestionFlags(CLI::App& command, ServeFlags& flags) {
  command.add_option("--grpc", flags.address, "Where vehicles and administrators call")->default_val(kUsualGrpcAddress);
  command.add_option("--admin-token-file", flags.built_in_token_file, "Make the token in this file the admin's");
  flags.storage.AddTo(command);
}

void AddQueueFlags(CLI::App& command, ServeFlags& flags) {
  command.add_option("--grpc", flags.address, "Where workers call")->default_val(kUsualQueueAddress);
  command.add_option("--worker-token-file", flags.built_in_token_file, "Make the token in this file the workers'");
  command.add_option("--attempts", flags.most_attempts, "A job stays failed after this many failures")
      ->check(CLI::Range(1, 100))
      ->capture_default_str();
  flags.queue.AddTo(command);
  flags.retention.AddTo(command);
}

void AddTilesFlags(CLI::App& command, ServeFlags& flags) {
  command.add_option("--http", flags.address, "Where to serve the API and the viewer")->default_val(kUsualHttpAddress);
  command.add_option("--redis", flags.tiles.redis, "A cache for all replicas, at HOST:PORT or unix:PATH");
  command.add_option("--cache-folder", flags.tiles.cache_folder, "Keep drawn tiles in this folder");
  flags.map.AddTo(command);
  command.add_option("--ready-with", flags.tiles.ready_with, "Be ready only while the monitors at these addresses are")
      ->delimiter(',');
  flags.tiles.viewer_folder = ThisProgram().parent_path().parent_path() / "share/roadweave/viewer";
  command.add_option("--viewer", flags.tiles.viewer_folder, "The built viewer, if not in ../share/roadweave/viewer");
}

}  // namespace

void AddServe(CLI::App& app) {
  CLI::App& serve = *app.add_subcommand("serve", "Run one service, as a cluster does");
  serve.require_subcommand(1);
  AddService(serve, "ingestion", "Take uploads, administration and queries, over gRPC", ServeIngestion,
             AddIngestionFlags);
  AddService(serve, "queue", "Hand out jobs to workers, over gRPC", ServeQueue, AddQueueFlags);
  AddService(serve, "tiles", "Serve the map, the API and the viewer, over HTTP", ServeTiles, AddTilesFlags);
}

}  // namespace roadweave::cli
