#include <filesystem>
#include <iostream>
#include <memory>

#include <fmt/format.h>

#include "cli/settings.h"
#include "common/daemon/stop_signal.h"
#include "common/http/client.h"
#include "common/store/accounts.h"
#include "services/fusion/fusion.h"
#include "services/supervisor/data_folder.h"
#include "services/supervisor/private_stores.h"
#include "services/supervisor/supervisor.h"

namespace roadweave::cli {
namespace {

using supervisor::Command;
using Words = std::vector<std::string>;

struct UpFlags {
  std::string data;
  std::string http = kUsualHttpAddress;
  std::string grpc = kUsualGrpcAddress;
  int workers = 1;
  MapFlags map;
  QueueFlags queue;
  FusionFlags fusion;
};

// Writes the services' commands. They run in the data folder and name all they share relative to it, since the path of
// a socket may have only about 100 bytes.
class ServicePlan {
 public:
  explicit ServicePlan(supervisor::DataFolder& data) : data_(data) {}

  Command Server(const std::string& name, Words words) {
    words.insert(words.begin(), {"serve", name, "--database", supervisor::PostgresAddress("/proc/self/cwd")});
    return Service(name, std::move(words));
  }

  Command Worker(const std::string& name, const std::string& pool, Words words = {}) {
    words.insert(words.begin(), {"work", pool, "--server", kQueueSocket, "--token-file", "worker.token", "--monitor",
                                 NewMonitor(name)});
    return Service(name, std::move(words));
  }

  std::string NewMonitor(const std::string& name) { return monitors_.emplace_back(data_.Reserve(name, "127.0.0.1:0")); }
  const Words& monitors() const { return monitors_; }

  static constexpr const char* kQueueSocket = "unix:run/queue.socket";

 private:
  Command Service(const std::string& name, Words words) const {
    words.insert(words.begin(), ThisProgram());
    words.insert(words.end(), {"--blobs", "blobs"});
    return {.name = name,
            .words = std::move(words),
            .working_folder = data_.path(),
            .log = supervisor::LogOf(data_.path(), name)};
  }

  supervisor::DataFolder& data_;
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
  CatchStopSignals();
  supervisor::DataFolder data(flags.data);
  const std::string http = data.Reserve("http", flags.http);
  const std::string grpc = data.Reserve("grpc", flags.grpc);
  data.EnsureSecret("admin.token", store::NewToken());
  data.EnsureSecret("worker.token", store::NewToken());

  Words fusion_words = flags.fusion.priors.Register(data.path() / "priors");
  fusion_words.push_back("--fusion=" + flags.fusion.method);

  ServicePlan plan(data);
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
  servers.push_back(plan.Server(
      "tiles", {"--http", http, "--redis", "unix:redis.socket", fmt::format("--public-read={}", flags.map.public_read),
                "--basemap", flags.map.basemap.url, "--basemap-credit", flags.map.basemap.credit,
                fmt::format("--ready-with={}", fmt::join(plan.monitors(), ","))}));

  supervisor::Supervisor system(
      data.run_folder(),
      {{supervisor::PreparePostgres(data.path()), supervisor::PrepareRedis(data.path())}, servers, workers});
  const bool started = system.Start([&] {
    const auto answer = http::Get(http, "/readyz", std::chrono::seconds(5));
    return answer && answer->status == 200;
  });
  if (!started) return;
  std::cout << fmt::format(
                   "Roadweave is up.\n  Viewer:      http://{}/\n  Uploads:     --server {}\n  Admin token: {}\n  "
                   "Logs:        {}\n",
                   http, grpc, (data.path() / "admin.token").string(), (data.path() / "logs").string())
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
  flags->map.AddTo(command);
  flags->fusion.AddTo(command);
  flags->queue.AddTo(command);
  AllowEnvironment(command);
  command.callback([flags] { Up(*flags); });
}

}  // namespace roadweave::cli
