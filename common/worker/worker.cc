#include "common/worker/worker.h"

#include <array>
#include <atomic>
#include <cstdlib>
#include <future>

#include <grpcpp/channel.h>
#include <unistd.h>

#include "common/daemon/monitor.h"
#include "common/daemon/stop_signal.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "proto/rpc/queue.grpc.pb.h"

namespace roadweave::worker {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr metrics::Timer kJobTime = {"roadweave_job_seconds", "Time spent on a job, by kind and outcome."};
constexpr auto kCallTimeout = std::chrono::seconds(20);
constexpr auto kPauseAfterFailedCall = milliseconds(500);
constexpr auto kStopCheckPeriod = milliseconds(100);
// Two renewals in a row may be lost before the lease is.
constexpr int kRenewalsPerLease = 3;

std::string WorkerName() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{}:{}", host.data(), getpid());
}

class Worker {
 public:
  Worker(const Options& options, BlobStore& blobs, const TaskHandler& handler)
      : options_(options), blobs_(blobs), handler_(handler), queue_(rpc::OpenChannel(options.queue)) {}

  void TakeJobs() {
    v1::TakeRequest request;
    request.set_pool(options_.pool);
    request.set_worker(WorkerName());
    while (!StopRequested()) {
      v1::TakeResponse response;
      const grpc::Status status = queue_.Take(NewCall().get(), request, &response);
      if (!status.ok() && trouble_ != status.error_code()) {
        logging::Warning("cannot take jobs", {{"queue", options_.queue.address}, {"error", status.error_message()}});
      }
      trouble_ = status.error_code();
      if (!status.ok()) StopRequested(kPauseAfterFailedCall);
      if (response.has_lease()) Attempt(response.lease());
    }
  }

  void CheckReady() const {
    if (trouble_ == grpc::UNAUTHENTICATED || trouble_ == grpc::PERMISSION_DENIED) {
      throw std::runtime_error("the queue refuses this worker's token");
    }
    if (trouble_ != grpc::OK) throw std::runtime_error("the queue does not answer");
  }

 private:
  std::unique_ptr<grpc::ClientContext> NewCall() const { return rpc::NewCall(options_.queue, kCallTimeout); }

  void Attempt(const v1::Lease& lease) {
    trouble_ = grpc::OK;
    logging::Info("job started", {{"kind", lease.kind()}, {"subject", lease.subject()}});
    const auto start = Clock::now();
    std::future<v1::TaskResult> result = std::async(std::launch::async, [&] {
      Output output = handler_(lease.task(), blobs_);
      if (!output.blob.empty()) blobs_.Put(lease.output(), output.blob);
      return output.result;
    });
    KeepLease(lease, result);

    std::string outcome;
    try {
      outcome = Complete(lease, result.get());
    } catch (const std::exception& error) {
      outcome = Fail(lease, error);
    }
    const double seconds = kJobTime.Observe({{"kind", lease.kind()}, {"outcome", outcome}}, start);
    logging::Info("job ended",
                  {{"kind", lease.kind()}, {"subject", lease.subject()}, {"outcome", outcome}, {"seconds", seconds}});
  }

  void KeepLease(const v1::Lease& lease, const std::future<v1::TaskResult>& result) {
    const std::chrono::duration<double> period(lease.seconds() / kRenewalsPerLease);
    v1::AttemptRequest request;
    request.set_attempt(lease.attempt());
    v1::AttemptResponse response;
    for (auto renewed = Clock::now(); result.wait_for(kStopCheckPeriod) != std::future_status::ready;) {
      if (StopRequested()) {
        queue_.Release(NewCall().get(), request, &response);
        logging::Info("job handed back", {{"kind", lease.kind()}, {"subject", lease.subject()}});
        std::_Exit(0);
      }
      if (Clock::now() - renewed < period) continue;
      renewed = Clock::now();
      queue_.Renew(NewCall().get(), request, &response);
    }
  }

  std::string Complete(const v1::Lease& lease, v1::TaskResult result) {
    v1::CompleteRequest request;
    request.set_attempt(lease.attempt());
    *request.mutable_result() = std::move(result);
    return Report(&v1::Queue::Stub::Complete, request) ? "done" : "lost";
  }

  std::string Fail(const v1::Lease& lease, const std::exception& error) {
    logging::Error("job failed", {{"kind", lease.kind()}, {"subject", lease.subject()}, {"error", error.what()}});
    v1::FailRequest request;
    request.set_attempt(lease.attempt());
    request.set_error(error.what());
    request.set_permanent(dynamic_cast<const InputError*>(&error) != nullptr);
    return Report(&v1::Queue::Stub::Fail, request) ? "failed" : "lost";
  }

  // Finished work is worth waiting for a queue that is restarting. If the report is not taken, the lease runs out.
  bool Report(auto method, const auto& request) {
    while (true) {
      v1::AttemptResponse response;
      const grpc::Status status = (queue_.*method)(NewCall().get(), request, &response);
      const bool unheard = status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::DEADLINE_EXCEEDED;
      if (!unheard || StopRequested(kPauseAfterFailedCall)) return status.ok();
    }
  }

  const Options& options_;
  BlobStore& blobs_;
  const TaskHandler& handler_;
  v1::Queue::Stub queue_;
  // How the last call for a job ended.
  std::atomic<grpc::StatusCode> trouble_ = grpc::UNKNOWN;
};

}  // namespace

void Run(const Options& options, BlobStore& blobs, const TaskHandler& handler) {
  Worker worker(options, blobs, handler);
  const auto monitor = StartMonitor(options.monitor_address, [&] { worker.CheckReady(); });
  worker.TakeJobs();
}

}  // namespace roadweave::worker
