#include "services/queue/job_blobs.h"

#include <algorithm>
#include <semaphore>

#include "common/base/input_error.h"
#include "proto/rpc/queue.grpc.pb.h"
#include "services/rpc/server.h"
#include "store/held_jobs.h"
#include "store/inspection/inspection.h"
#include "store/leases.h"
#include "store/segments.h"

namespace roadweave::queue {
namespace {

constexpr std::uint64_t kPieceBytes = 4 << 20;
constexpr std::uint64_t kLargestOutput = 1 << 30;
// Each is held whole in memory.
constexpr int kMostOutputsAtOnce = 8;
constexpr auto kLongestWaitForTurn = std::chrono::seconds(10);

class JobBlobsService : public v1::JobBlobs::Service {
 public:
  JobBlobsService(store::Database& database, BlobStore& blobs) : database_(database), blobs_(blobs) {}

  grpc::Status ReadBlob(grpc::ServerContext* call, const v1::ReadBlobRequest* request,
                        grpc::ServerWriter<v1::BlobPiece>* pieces) override {
    return rpc::Handle(database_, *call, "ReadBlob", {store::Role::kWorker}, [&](const store::Account&) {
      const std::string& key = request->key();
      RequireInput(request->attempt(), key);
      try {
        std::uint64_t offset = request->extent().offset();
        std::uint64_t left = request->has_extent() ? request->extent().size() : blobs_.Size(key);
        for (v1::BlobPiece piece; left > 0; offset += piece.data().size(), left -= piece.data().size()) {
          piece.set_data(blobs_.GetPart(key, offset, std::min(left, kPieceBytes)));
          if (!pieces->Write(piece)) throw rpc::Refusal(rpc::Refusal::kUnavailable, "the worker has hung up");
        }
      } catch (const BlobMissing& missing) {
        throw rpc::Refusal(rpc::Refusal::kNotFound, missing.what());
      }
    });
  }

  grpc::Status WriteBlob(grpc::ServerContext* call, grpc::ServerReader<v1::WriteBlobRequest>* pieces,
                         v1::AttemptResponse* /*response*/) override {
    return rpc::Handle(database_, *call, "WriteBlob", {store::Role::kWorker}, [&](const store::Account&) {
      v1::WriteBlobRequest piece;
      pieces->Read(&piece);
      const store::Job job = JobOfAttempt(piece.attempt());
      const std::uint64_t size = piece.size();
      if (size > kLargestOutput) throw InputError("a job's output may have up to {} bytes", kLargestOutput);
      if (!turns_.try_acquire_for(kLongestWaitForTurn)) throw rpc::Refusal(rpc::Refusal::kBusy, "the queue is busy");
      const std::shared_ptr<void> turn(nullptr, [this](void*) { turns_.release(); });

      std::string output = piece.data();
      output.reserve(size);
      while (output.size() < size && pieces->Read(&piece)) output += piece.data();
      if (output.size() != size) throw rpc::Refusal(rpc::Refusal::kDamaged, "the output is not of its stated size");
      blobs_.Put(job.output, output);
    });
  }

  grpc::Status ReportLoss(grpc::ServerContext* call, const v1::ReportLossRequest* request,
                          v1::ReportLossResponse* response) override {
    return rpc::Handle(database_, *call, "ReportLoss", {store::Role::kWorker}, [&](const store::Account&) {
      RequireInput(request->attempt(), request->key());
      const std::optional<store::Loss> loss = store::ConfirmLoss(database_, blobs_, request->key());
      if (!loss) return;
      store::HoldUntilRepaired(database_, request->attempt(), request->key());
      response->set_description(store::Describe(*loss));
    });
  }

 private:
  void RequireInput(const std::string& attempt, const std::string& key) const {
    if (MayRead(JobOfAttempt(attempt), key)) return;
    throw rpc::Refusal(rpc::Refusal::kForbidden, "that blob is not among this job's inputs");
  }

  store::Job JobOfAttempt(const std::string& attempt) const {
    std::optional<store::Job> job = store::FindAttempt(database_, attempt);
    if (!job) throw rpc::Refusal(rpc::Refusal::kLeaseLost, "the lease has ended");
    return *std::move(job);
  }

  bool MayRead(const store::Job& job, const std::string& key) const {
    // Results hold no frames, and their keys cannot be guessed.
    if (key.starts_with("results/")) return key.find("..") == std::string::npos;
    if (job.kind != store::kOdometryJob.name && job.kind != store::kStripsJob.name) return false;
    const auto segment = database_.Transact([&](store::Transaction& sql) {
      return store::FindSegment(sql, store::FromStored<plan::SegmentId>(job.subject));
    });
    return segment && !key.empty() && segment->frames == key;
  }

  store::Database& database_;
  BlobStore& blobs_;
  std::counting_semaphore<> turns_{kMostOutputsAtOnce};
};

}  // namespace

std::shared_ptr<grpc::Service> MakeJobBlobsService(store::Database& database, BlobStore& blobs) {
  return std::make_shared<JobBlobsService>(database, blobs);
}

}  // namespace roadweave::queue
