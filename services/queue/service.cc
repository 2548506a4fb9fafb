#include "services/queue/service.h"

#include <condition_variable>
#include <mutex>
#include <thread>

#include "proto/rpc/queue.grpc.pb.h"
#include "services/queue/housekeeping.h"
#include "services/queue/job_blobs.h"
#include "services/rpc/server.h"

namespace roadweave::queue {
namespace {

using grpc::ServerContext;
using grpc::Status;
using std::chrono::milliseconds;

// A waiting worker hears at once of jobs that follow from a result given here, and of any other by asking again.
constexpr auto kLongestWaitForJob = milliseconds(1000);

class QueueService : public v1::Queue::Service {
 public:
  QueueService(store::Database& database, Queue& queue) : database_(database), queue_(queue) {}

  Status Take(ServerContext* call, const v1::TakeRequest* request, v1::TakeResponse* response) override {
    return rpc::Handle(database_, *call, "Take", {store::Role::kWorker}, [&](const store::Account&) {
      const std::uint64_t results_seen = results_;
      std::optional<v1::Lease> lease = queue_.Take(request->pool(), request->worker());
      if (lease) {
        *response->mutable_lease() = *std::move(lease);
        return;
      }
      std::unique_lock lock(mutex_);
      news_.wait_for(lock, kLongestWaitForJob, [&] { return results_ != results_seen; });
    });
  }

  Status Renew(ServerContext* call, const v1::AttemptRequest* request, v1::AttemptResponse* /*response*/) override {
    return OnLease(call, "Renew", [&] { return queue_.Renew(request->attempt()); });
  }

  Status Complete(ServerContext* call, const v1::CompleteRequest* request, v1::AttemptResponse* /*response*/) override {
    return OnLease(call, "Complete", [&] {
      const Outcome outcome = queue_.Complete(request->attempt(), request->result());
      const std::scoped_lock lock(mutex_);
      ++results_;
      news_.notify_all();
      return outcome;
    });
  }

  Status Fail(ServerContext* call, const v1::FailRequest* request, v1::AttemptResponse* /*response*/) override {
    return OnLease(call, "Fail",
                   [&] { return queue_.Fail(request->attempt(), request->error(), request->permanent()); });
  }

  Status Release(ServerContext* call, const v1::AttemptRequest* request, v1::AttemptResponse* /*response*/) override {
    return OnLease(call, "Release", [&] { return queue_.Release(request->attempt()); });
  }

 private:
  Status OnLease(ServerContext* call, const char* method, const std::function<Outcome()>& act) {
    return rpc::Handle(database_, *call, method, {store::Role::kWorker}, [&](const store::Account&) {
      if (act() == Outcome::kLeaseLost) throw rpc::Refusal(rpc::Refusal::kLeaseLost, "the lease has ended");
    });
  }

  store::Database& database_;
  Queue& queue_;
  std::mutex mutex_;
  std::condition_variable news_;
  std::atomic<std::uint64_t> results_ = 0;
};

}  // namespace

void Serve(const net::Listening& address, store::Database& database, BlobStore& blobs, const Options& options) {
  Queue queue(database, options);
  QueueService service(database, queue);
  const std::vector<std::jthread> background = StartBackgroundTasks(queue, database, blobs, options);
  rpc::Serve(address, {&service, MakeJobBlobsService(database, blobs).get()});
}

}  // namespace roadweave::queue
