#include <memory>
#include <optional>

#include <tbb/global_control.h>

#include "cli/settings.h"
#include "common/base/input_error.h"
#include "common/telemetry/log.h"
#include "services/workers/fusion/task.h"
#include "services/workers/odometry/task.h"
#include "services/workers/reconstruction/task.h"
#include "services/workers/worker.h"

namespace roadweave::cli {
namespace {

struct WorkFlags {
  ClientFlags queue = {.server = kUsualQueueAddress};
  ServiceFlags service;
  FusionFlags fusion;
  int threads = 0;
  double finish_s = worker::Options().time_to_finish.count();
};

void Work(const WorkFlags& flags, const std::string& pool, const worker::TaskHandler& handler) {
  flags.service.Start(pool, flags.queue.plaintext);
  std::optional<tbb::global_control> limit;
  if (flags.threads > 0) limit.emplace(tbb::global_control::max_allowed_parallelism, flags.threads);
  const worker::Options options = {pool, flags.queue.Endpoint(), flags.service.monitor,
                                   std::chrono::duration<double>(flags.finish_s)};
  if (flags.service.blobs.location.empty()) {
    worker::Run(options, handler);
  } else {
    worker::Run(options, *flags.service.blobs.Open(), handler);
  }
}

void WorkOnFusion(const WorkFlags& flags) {
  const fusion::Options options = {.method = fusion::ParseMethod(flags.fusion.method)};
  fusion::PriorLibrary library(flags.fusion.priors.paths);
  Work(flags, "fusion", [&](const v1::Task& task, const BlobAccess& blobs) {
    try {
      library.Refresh();
    } catch (const InputError& error) {
      logging::Warning("priors kept as they were", {{"error", error.what()}});
    }
    return fusion::DoTask(task, blobs, library.priors(), options);
  });
}

void AddWorker(CLI::App& work, const std::string& pool, const char* description, void (*run)(const WorkFlags&)) {
  const auto flags = std::make_shared<WorkFlags>();
  CLI::App& command = *work.add_subcommand(pool, description);
  flags->queue.AddTo(command);
  flags->service.AddTo(command);
  command.get_option("--blobs")->required(false)->description(
      "Use this store directly; otherwise blobs go through the queue");
  command
      .add_option("--finish-seconds", flags->finish_s, "After SIGTERM a job may run this long, and is then handed back")
      ->check(CLI::Range(0.0, 1e5))
      ->capture_default_str();
  if (pool == "fusion") flags->fusion.AddTo(command);
  command.add_option("--threads", flags->threads, "Use at most this many cores")->check(CLI::Range(1, 1024));
  AllowEnvironment(command);
  command.callback([flags, run] { run(*flags); });
}

}  // namespace

void AddWork(CLI::App& app) {
  CLI::App& work = *app.add_subcommand("work", "Run one worker, as a cluster does");
  work.require_subcommand(1);
  AddWorker(work, "odometry", "Track the cameras through segments",
            [](const WorkFlags& flags) { Work(flags, "odometry", odometry::DoTask); });
  AddWorker(work, "fusion", "Give drives their place on Earth", WorkOnFusion);
  AddWorker(work, "reconstruction", "Build the surface and draw its tiles",
            [](const WorkFlags& flags) { Work(flags, "reconstruction", reconstruction::DoTask); });
}

}  // namespace roadweave::cli
