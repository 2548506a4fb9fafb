#include "services/workers/job_inputs.h"

#include "common/base/input_error.h"
#include "common/telemetry/log.h"

namespace roadweave::worker {

std::string JobInputs::Get(const std::string& key) const {
  NoteRead(key);
  return blobs_.Get(key);
}

std::string JobInputs::GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const {
  NoteRead(key);
  return blobs_.GetPart(key, offset, size);
}

void JobInputs::ReportLoss(const BlobLost& lost) const {
  logging::Warning("job goes on without a blob",
                   {{"kind", lease_.kind()}, {"subject", lease_.subject()}, {"error", Confirm(lost)}});
}

void JobInputs::FailFor(const BlobLost& lost) const {
  throw InputError("{}; run `roadweave check --repair`", Confirm(lost));
}

bool JobInputs::FindHiddenLosses() {
  for (const std::string& key : read_) {
    if (!AskAbout(key).empty()) hidden_losses_.insert(key);
  }
  return !hidden_losses_.empty();
}

void JobInputs::NoteRead(const std::string& key) const {
  if (hidden_losses_.contains(key)) throw BlobDamaged(key, "is damaged");
  const std::scoped_lock lock(mutex_);
  read_.insert(key);
}

std::string JobInputs::AskAbout(const std::string& key) const {
  v1::ReportLossRequest request;
  request.set_attempt(lease_.attempt());
  request.set_key(key);
  v1::ReportLossResponse response;
  const grpc::Status status =
      queue_.Insist([&](const std::shared_ptr<grpc::Channel>& channel, grpc::ClientContext* context) {
        return v1::JobBlobs::Stub(channel).ReportLoss(context, request, &response);
      });
  // A queue of an earlier release cannot say.
  if (status.error_code() != grpc::UNIMPLEMENTED) RequireTransferred(status);
  return response.description();
}

std::string JobInputs::Confirm(const BlobLost& lost) const {
  std::string description = AskAbout(lost.key());
  if (!description.empty()) return description;
  throw std::runtime_error(
      fmt::format("{}, but the queue finds nothing lost: if this lasts, check the worker's --blobs", lost.what()));
}

}  // namespace roadweave::worker
