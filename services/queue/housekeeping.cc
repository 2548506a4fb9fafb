#include "services/queue/housekeeping.h"

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "services/queue/garbage.h"
#include "services/queue/jobs/thin.h"
#include "store/inventory.h"
#include "store/jobs.h"
#include "store/storage.h"

namespace roadweave::queue {
namespace {

using Clock = std::chrono::steady_clock;

constexpr metrics::Gauge kJobs = {"roadweave_jobs", "Jobs by pool and state. Scale a pool on queued plus running."};
constexpr metrics::Gauge kOldestJob = {"roadweave_oldest_job_seconds",
                                       "For how long a pool's oldest job has been due."};
constexpr metrics::Gauge kUsedBytes = {"roadweave_storage_used_bytes", "The size of the blob store."};
constexpr metrics::Gauge kKindBytes = {"roadweave_storage_kind_bytes", "The size of the blob store, by kind of blob."};
constexpr metrics::Gauge kFreeBytes = {"roadweave_storage_free_bytes", "Room left on the blob store's disk."};

constexpr auto kTickPeriod = std::chrono::milliseconds(500);
constexpr auto kMetricsPeriod = std::chrono::seconds(2);
// Counting a million jobs takes a good part of a second, and a backlog of that size changes slowly.
constexpr int kRestPerCount = 50;
constexpr auto kLongestRest = std::chrono::seconds(30);
constexpr auto kGarbagePeriod = std::chrono::seconds(10);
constexpr auto kThinningPeriod = std::chrono::seconds(2);
constexpr auto kRetentionPeriod = std::chrono::minutes(1);

void PublishMetrics(store::Database& database, const BlobStore& blobs) {
  if (const auto free_bytes = blobs.FreeBytes()) kFreeBytes.Set({}, *free_bytes);
  kUsedBytes.Set({}, store::UsedBytes(database));
  for (const auto& [kind, bytes] : store::ReadInventory(database).kinds) kKindBytes.Set({{"kind", kind}}, bytes);
  std::vector<store::PoolLoad> loads = store::CountJobs(database);
  loads.push_back(store::CountOwnJobs(database));
  for (const store::PoolLoad& load : loads) {
    kJobs.Set({{"pool", load.pool}, {"state", "queued"}}, load.queued);
    kJobs.Set({{"pool", load.pool}, {"state", "running"}}, load.running);
    kJobs.Set({{"pool", load.pool}, {"state", "failed"}}, load.failed);
    kOldestJob.Set({{"pool", load.pool}}, load.longest_wait_s);
  }
}

// Does something now and then, for as long as the thread is kept. A slow run may lengthen the pause after it.
std::jthread Every(std::chrono::milliseconds period, std::function<void()> task, int rest_per_run = 0) {
  return std::jthread([period, rest_per_run, task = std::move(task)](const std::stop_token& dropped) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    while (!dropped.stop_requested()) {
      const auto start = Clock::now();
      try {
        task();
      } catch (const std::exception& error) {
        logging::Warning("housekeeping failed", {{"error", error.what()}});
      }
      const auto rest = std::min<Clock::duration>(rest_per_run * (Clock::now() - start), kLongestRest);
      std::condition_variable_any().wait_for(lock, dropped, std::max<Clock::duration>(period, rest),
                                             [] { return false; });
    }
  });
}

}  // namespace

std::vector<std::jthread> StartBackgroundTasks(Queue& queue, store::Database& database, BlobStore& blobs,
                                               const Options& options) {
  std::vector<std::jthread> threads;
  threads.push_back(Every(kTickPeriod, [&] { queue.Tick(); }));
  threads.push_back(Every(kTickPeriod, [&] { queue.DoOwnJobs(); }));
  threads.push_back(Every(kMetricsPeriod, [&] { PublishMetrics(database, blobs); }, kRestPerCount));
  threads.push_back(Every(kGarbagePeriod, [&] { CollectGarbage(database, blobs); }));
  threads.push_back(Every(kGarbagePeriod, [&] { UpdateInventory(database, blobs); }));
  if (options.keep_frames) {
    threads.push_back(Every(kRetentionPeriod, [&, keep = *options.keep_frames] { DiscardOldFrames(database, keep); }));
  }
  if (options.keep_passes) {
    threads.push_back(
        Every(kThinningPeriod, [&] { QueueThinning(database, options.rules.passes, *options.keep_passes); }));
  }
  return threads;
}

}  // namespace roadweave::queue
