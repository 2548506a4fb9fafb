#include "services/workers/worker.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <future>
#include <optional>
#include <thread>

#include <fmt/format.h>
#include <unistd.h>

#include "common/daemon/monitor.h"
#include "common/daemon/stop_signal.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "mapping/findings/findings.h"
#include "services/workers/job_inputs.h"
#include "services/workers/queue_link.h"

namespace roadweave::worker {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr metrics::Timer kJobTime = {"roadweave_job_seconds", "Time spent on a job, by kind and outcome."};
constexpr auto kCallTimeout = std::chrono::seconds(20);
// How long a worker that is stopping tries to reach the queue. After that its lease runs out by itself.
constexpr auto kLastWordsTime = std::chrono::seconds(5);
constexpr auto kPauseWithoutBlobs = std::chrono::seconds(2);
constexpr auto kPauseAfterFailedCall = milliseconds(500);
constexpr auto kStopCheckPeriod = milliseconds(100);
// Two renewals in a row may be lost before the lease is.
constexpr int kRenewalsPerLease = 3;
constexpr auto kShortestRenewalTimeout = milliseconds(3000);
constexpr std::size_t kLargestResult = 30 << 20;

std::string WorkerName() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{}:{}", host.data(), getpid());
}

v1::AttemptRequest NameAttempt(const v1::Lease& lease) {
  v1::AttemptRequest request;
  request.set_attempt(lease.attempt());
  return request;
}

// What the stage did, and the warnings that a drive of this part alone would have.
std::vector<logging::Field> FactsOf(const Output& output) {
  v1::Findings findings = output.result.report().findings();
  for (const v1::FusionResult::Segment& segment : output.result.fusion().segments()) {
    findings.MergeFrom(segment.report().findings());
  }
  std::vector<logging::Field> facts = output.facts;
  if (const std::vector<std::string> warnings = WarningsOf(findings); !warnings.empty()) {
    facts.emplace_back("warnings", fmt::to_string(fmt::join(warnings, " | ")));
  }
  return facts;
}

class Worker {
 public:
  // `blobs` may be null.
  Worker(const Options& options, BlobAccess* blobs, const TaskHandler& handler)
      : options_(options), blobs_(blobs), handler_(handler), queue_(options.queue) {}

  void Run() {
    const auto monitor = StartMonitor(options_.monitor_address, [this] { CheckReady(); });
    v1::TakeRequest request;
    request.set_pool(options_.pool);
    request.set_worker(WorkerName());
    while (!StopRequested()) {
      v1::TakeResponse response;
      const grpc::Status status = Call(&Stub::Take, request, response, kCallTimeout);
      if (!status.ok() && trouble_ != status.error_code()) {
        logging::Warning("cannot take jobs", {{"queue", options_.queue.address}, {"error", status.error_message()}});
      }
      trouble_ = status.error_code();
      if (!status.ok()) StopRequested(kPauseAfterFailedCall);
      if (response.has_lease() && StopRequested()) {
        HandBack(response.lease(), "the worker is stopping");
      } else if (response.has_lease()) {
        Attempt(response.lease());
      }
    }
  }

 private:
  using Stub = v1::Queue::Stub;

  void CheckReady() const {
    if (trouble_ == grpc::UNAUTHENTICATED || trouble_ == grpc::PERMISSION_DENIED) {
      throw std::runtime_error("the queue refuses this worker's token");
    }
    if (trouble_ != grpc::OK) throw std::runtime_error("the queue does not answer");
  }

  grpc::Status Call(auto method, const auto& request, auto& response, milliseconds timeout) {
    return queue_.Make(timeout, [&](const std::shared_ptr<grpc::Channel>& channel, grpc::ClientContext* context) {
      return (Stub(channel).*method)(context, request, &response);
    });
  }

  void Attempt(const v1::Lease& lease) {
    logging::Info("job started", {{"kind", lease.kind()}, {"subject", lease.subject()}});
    const auto start = Clock::now();
    std::future<Output> result = std::async(std::launch::async, [&] { return Do(lease); });
    KeepLease(lease, result);

    std::string outcome;
    std::vector<logging::Field> facts;
    try {
      Output output = result.get();
      facts = FactsOf(output);
      outcome = Complete(lease, std::move(output.result));
    } catch (const BlobsUnavailable& error) {
      // That is no fault of the job's, and must not use up its attempts.
      outcome = HandBack(lease, error.what());
      StopRequested(kPauseWithoutBlobs);
    } catch (const std::exception& error) {
      outcome = Fail(lease, error);
    }
    const double seconds = kJobTime.Observe({{"kind", lease.kind()}, {"outcome", outcome}}, start);
    facts.insert(facts.begin(),
                 {{"kind", lease.kind()}, {"subject", lease.subject()}, {"outcome", outcome}, {"seconds", seconds}});
    logging::Info("job ended", facts);
  }

  Output Do(const v1::Lease& lease) {
    LeasedBlobs leased(queue_, lease);
    JobInputs blobs(blobs_ != nullptr ? *blobs_ : leased, queue_, lease);
    Output output;
    try {
      output = Handle(lease.task(), blobs);
    } catch (const BlobLost& lost) {
      blobs.FailFor(lost);
    }
    if (output.result.ByteSizeLong() > kLargestResult) throw InputError("the job's result is too large to report");
    if (!output.blob.empty()) blobs.Put(lease.output(), output.blob);
    return output;
  }

  Output Handle(const v1::Task& task, JobInputs& blobs) {
    try {
      return handler_(task, blobs);
    } catch (const InputError&) {
      if (!blobs.FindHiddenLosses()) throw;
    }
    return handler_(task, blobs);
  }

  void KeepLease(const v1::Lease& lease, const std::future<Output>& result) {
    const milliseconds period(std::llround(1000 * lease.seconds() / kRenewalsPerLease));
    int refusals = 0;
    for (auto renewed = Clock::now(); result.wait_for(kStopCheckPeriod) != std::future_status::ready;) {
      if (const auto stopping = TimeSinceStop(); stopping && *stopping >= options_.time_to_finish) {
        HandBack(lease, "the worker is stopping");
        std::_Exit(0);
      }
      if (Clock::now() - renewed < period) continue;
      renewed = Clock::now();
      v1::AttemptResponse response;
      const auto timeout = std::clamp<milliseconds>(period, kShortestRenewalTimeout, kCallTimeout);
      if (Call(&Stub::Renew, NameAttempt(lease), response, timeout).error_code() != grpc::ABORTED) continue;
      // The queue ends the lease of a stage that hangs, and only a new process is rid of that.
      if (++refusals > kRenewalsPerLease) {
        logging::Error("job outlived its lease", {{"kind", lease.kind()}, {"subject", lease.subject()}});
        std::_Exit(1);
      }
    }
  }

  // Empty until the process is asked to stop.
  std::optional<Clock::duration> TimeSinceStop() {
    if (!stop_seen_at_ && StopRequested()) stop_seen_at_ = Clock::now();
    return stop_seen_at_ ? std::optional(Clock::now() - *stop_seen_at_) : std::nullopt;
  }

  std::string Complete(const v1::Lease& lease, v1::TaskResult result) {
    v1::CompleteRequest request;
    request.set_attempt(lease.attempt());
    *request.mutable_result() = std::move(result);
    return Report(&Stub::Complete, request) ? "done" : "lost";
  }

  std::string Fail(const v1::Lease& lease, const std::exception& error) {
    logging::Error("job failed", {{"kind", lease.kind()}, {"subject", lease.subject()}, {"error", error.what()}});
    v1::FailRequest request;
    request.set_attempt(lease.attempt());
    request.set_error(error.what());
    request.set_permanent(dynamic_cast<const InputError*>(&error) != nullptr);
    return Report(&Stub::Fail, request) ? "failed" : "lost";
  }

  std::string HandBack(const v1::Lease& lease, std::string_view reason) {
    if (!Report(&Stub::Release, NameAttempt(lease))) return "lost";
    logging::Info("job handed back", {{"kind", lease.kind()}, {"subject", lease.subject()}, {"reason", reason}});
    return "handed_back";
  }

  // Finished work is worth waiting for a queue that is restarting. If the report is not taken, the lease runs out.
  bool Report(auto method, const auto& request) {
    for (const auto start = Clock::now();; std::this_thread::sleep_for(kPauseAfterFailedCall)) {
      v1::AttemptResponse response;
      const grpc::Status status = Call(method, request, response, StopRequested() ? kLastWordsTime : kCallTimeout);
      if (!IsPassing(status) || (StopRequested() && Clock::now() - start >= kLastWordsTime)) return status.ok();
    }
  }

  const Options& options_;
  BlobAccess* blobs_;
  const TaskHandler& handler_;
  QueueLink queue_;
  // How the last call for a job ended.
  std::atomic<grpc::StatusCode> trouble_ = grpc::UNKNOWN;
  std::optional<Clock::time_point> stop_seen_at_;
};

}  // namespace

void Run(const Options& options, BlobAccess& blobs, const TaskHandler& handler) {
  Worker(options, &blobs, handler).Run();
}

void Run(const Options& options, const TaskHandler& handler) { Worker(options, nullptr, handler).Run(); }

}  // namespace roadweave::worker
