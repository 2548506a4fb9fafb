#include <filesystem>
#include <iostream>
#include <memory>

#include <fmt/format.h>

#include "cli/settings.h"
#include "cli/storage_flags.h"
#include "common/daemon/stop_signal.h"
#include "common/http/client.h"
#include "mapping/fusion/fusion.h"
#include "services/supervisor/data_folder.h"
#include "services/supervisor/private_stores.h"
#include "services/supervisor/supervisor.h"
#include "store/accounts.h"

namespace roadweave::cli {
namespace {

using subprocess::Command;
using Words = std::vector<std::string>;

struct UpFlags {
  std::string data;
  std::string http = kUsualHttpAddress;
  std::string grpc = kUsualGrpcAddress;
  int workers = 1;
  ServerFlags server;
  BlobFlags blobs;
  MapFlags map;
  QueueFlags queue;
  FusionFlags fusion;
  StorageFlags storage;
  RetentionFlags retention;
};

bool IsBucket(const BlobFlags& blobs) { return blobs.location.starts_with("s3://"); }

// Through the environment, since any user can read a command line.
void PassToChildren(const S3Access& s3) {
  const std::string ca_file = s3.ca_file.empty() ? "" : std::filesystem::absolute(s3.ca_file);
  for (const auto& [name, value] :
       {std::pair("ROADWEAVE_S3_ENDPOINT", s3.endpoint), std::pair("ROADWEAVE_S3_REGION", s3.region),
        std::pair("ROADWEAVE_S3_ACCESS_KEY", s3.access_key), std::pair("ROADWEAVE_S3_SECRET_KEY", s3.secret_key),
        std::pair("ROADWEAVE_S3_CA", ca_file)}) {
    setenv(name, value.c_str(), 1);  // NOLINT(concurrency-mt-unsafe): no other thread reads the environment.
  }
}

// Writes the services' commands. They run in the data folder and name all they share relative to it, since the path of
// a socket may have only about 100 bytes.
class ServicePlan {
 public:
  ServicePlan(supervisor::DataFolder& data, const UpFlags& flags) : data_(data), flags_(flags) {}

  Command Server(const std::string& name, Words words) {
    words.insert(words.begin(), {"serve", name, "--database", supervisor::PostgresAddress("/proc/self/cwd")});
    words.insert(words.end(), {"--blobs", Blobs()});
    std::ranges::copy(flags_.server.Words(), std::back_inserter(words));
    return Service(name, std::move(words));
  }

  Command Worker(const std::string& name, const std::string& pool, Words words = {}) {
    words.insert(words.begin(), {"work", pool, "--server", kQueueSocket, "--token-file", "worker.token", "--monitor",
                                 NewMonitor(name)});
    // A bucket they reach through the queue.
    words.insert(words.end(), {"--blobs", IsBucket(flags_.blobs) ? "" : Blobs()});
    return Service(name, std::move(words));
  }

  std::string NewMonitor(const std::string& name) { return monitors_.emplace_back(data_.Reserve(name, "127.0.0.1:0")); }
  const Words& monitors() const { return monitors_; }

  static constexpr const char* kQueueSocket = "unix:run/queue.socket";

 private:
  std::string Blobs() const {
    if (flags_.blobs.location.empty()) return "blobs";
    return IsBucket(flags_.blobs) ? flags_.blobs.location : std::filesystem::absolute(flags_.blobs.location).string();
  }

  Command Service(const std::string& name, Words words) const {
    words.insert(words.begin(), ThisProgram());
    return {.name = name,
            .words = std::move(words),
            .working_folder = data_.path(),
            .log = supervisor::LogOf(data_.path(), name)};
  }

  supervisor::DataFolder& data_;
  const UpFlags& flags_;
  Words monitors_;
};

// Checked here, where the user sees the error at once.
void CheckFusionFlags(const FusionFlags& flags) {
  fusion::ParseMethod(flags.method);
  const fusion::PriorLibrary readable(flags.priors.paths);
}

void Up(const UpFlags& flags) {
  CheckFusionFlags(flags.fusion);
  tiles::OriginOf(flags.map.basemap);
  flags.server.ListeningAt(flags.grpc);
  const bool has_tls = flags.server.ListeningAt(flags.http).has_tls();
  if (IsBucket(flags.blobs)) PassToChildren(flags.blobs.s3);
  if (!flags.blobs.location.empty()) flags.blobs.Open();
  CatchStopSignals();
  supervisor::DataFolder data(flags.data);
  const std::string http = data.Reserve("http", flags.http);
  const std::string grpc = data.Reserve("grpc", flags.grpc);
  data.EnsureSecret("admin.token", store::NewToken());
  data.EnsureSecret("worker.token", store::NewToken());

  Words fusion_words = flags.fusion.priors.Register(data.path() / "priors");
  fusion_words.push_back("--fusion=" + flags.fusion.method);

  ServicePlan plan(data, flags);
  std::vector<Command> workers = {plan.Worker("odometry", "odometry"), plan.Worker("fusion", "fusion", fusion_words)};
  for (int number = 1; number <= flags.workers; ++number) {
    workers.push_back(plan.Worker(fmt::format("reconstruction-{}", number), "reconstruction"));
  }
  std::vector<Command> servers = {
      plan.Server("ingestion",
                  {"--grpc", grpc, "--admin-token-file", "admin.token", "--monitor", plan.NewMonitor("ingestion")}),
      plan.Server("queue", {"--grpc", ServicePlan::kQueueSocket, "--worker-token-file", "worker.token", "--monitor",
                            plan.NewMonitor("queue"), fmt::format("--lease-seconds={}", flags.queue.lease_seconds),
                            fmt::format("--idle-seconds={}", flags.queue.idle_seconds)})};
  flags.storage.PassOn(servers[0].words);
  flags.retention.PassOn(servers[1].words);
  const std::string readiness = data.Reserve("tiles", "127.0.0.1:0");
  servers.push_back(plan.Server(
      "tiles",
      {"--http", http, "--monitor", readiness, "--redis", "unix:redis.socket", "--cache-folder", "cache",
       fmt::format("--cache-mb={}", flags.map.cache_mb), fmt::format("--cache-folder-mb={}", flags.map.cache_folder_mb),
       fmt::format("--public-read={}", flags.map.public_read), "--basemap", flags.map.basemap.url, "--basemap-credit",
       flags.map.basemap.credit, fmt::format("--ready-with={}", fmt::join(plan.monitors(), ","))}));

  supervisor::Supervisor system(
      data.run_folder(),
      {{supervisor::PreparePostgres(data.path()), supervisor::PrepareRedis(data.path())}, servers, workers});
  const bool started = system.Start([&] {
    const auto answer = http::Get(readiness, "/readyz", std::chrono::seconds(5));
    return answer && answer->status == 200;
  });
  if (!started) return;
  std::cout << fmt::format(
                   "Roadweave is up.\n  Viewer:      {}://{}/\n  Uploads:     --server {}\n  Admin token: {}\n  "
                   "Logs:        {}\n",
                   has_tls ? "https" : "http", http, grpc, (data.path() / "admin.token").string(),
                   (data.path() / "logs").string())
            << std::flush;
  system.KeepRunning();
}

}  // namespace

void AddUp(CLI::App& app) {
  const auto flags = std::make_shared<UpFlags>();
  CLI::App& command = *app.add_subcommand("up", "Run the whole system on this machine, until it is stopped");
  command.add_option("--data", flags->data, "The folder that holds everything; it is made if need be")->required();
  command.add_option("--http", flags->http, "Where to serve the API and the viewer")->capture_default_str();
  command.add_option("--grpc", flags->grpc, "Where vehicles and administrators call")->capture_default_str();
  command.add_option("--workers", flags->workers, "Reconstruction workers")
      ->check(CLI::Range(1, 256))
      ->capture_default_str();
  flags->server.AddTo(command);
  flags->blobs.AddTo(command)->description("A folder, or s3://BUCKET/PREFIX, to use in place of DATA/blobs");
  flags->map.AddTo(command);
  flags->fusion.AddTo(command);
  flags->queue.AddTo(command);
  flags->storage.AddTo(command);
  flags->retention.AddTo(command);
  AllowEnvironment(command);
  command.callback([flags] { Up(*flags); });
}

}  // namespace roadweave::cli
