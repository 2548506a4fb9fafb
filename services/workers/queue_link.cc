#include "services/workers/queue_link.h"

#include <thread>

namespace roadweave::worker {
namespace {

constexpr auto kTransferTimeout = std::chrono::minutes(2);
constexpr auto kTransferPatience = std::chrono::seconds(30);
constexpr auto kPauseBetweenTransfers = std::chrono::milliseconds(500);
constexpr std::size_t kOutputPieceBytes = 1 << 20;

std::string ComplaintAbout(const grpc::Status& status) {
  return "cannot transfer a blob through the queue: " + status.error_message();
}

}  // namespace

bool IsPassing(const grpc::Status& status) {
  const grpc::StatusCode code = status.error_code();
  // A server that is stopping cancels what it has not finished.
  return code == grpc::UNAVAILABLE || code == grpc::DEADLINE_EXCEEDED || code == grpc::RESOURCE_EXHAUSTED ||
         code == grpc::CANCELLED;
}

grpc::Status QueueLink::Make(std::chrono::milliseconds timeout, const Call& call) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<grpc::Channel> channel = channel_;
  lock.unlock();
  const grpc::Status status = call(channel, rpc::NewCall(endpoint_, timeout).get());
  if (status.error_code() == grpc::DEADLINE_EXCEEDED) {
    // A replica that hangs keeps its connections open. A new one may lead to another.
    lock.lock();
    if (channel_ == channel) channel_ = rpc::OpenChannel(endpoint_);
  }
  return {status.error_code(), rpc::Explain(status, endpoint_)};
}

grpc::Status QueueLink::Insist(const Call& call) {
  const auto deadline = std::chrono::steady_clock::now() + kTransferPatience;
  for (;; std::this_thread::sleep_for(kPauseBetweenTransfers)) {
    grpc::Status status = Make(kTransferTimeout, call);
    if (!IsPassing(status)) return status;
    if (std::chrono::steady_clock::now() > deadline) throw BlobsUnavailable(ComplaintAbout(status));
  }
}

void RequireTransferred(const grpc::Status& status) {
  if (!status.ok()) throw std::runtime_error(ComplaintAbout(status));
}

std::string LeasedBlobs::Get(const std::string& key) const { return Read(key, {}); }

std::string LeasedBlobs::GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const {
  v1::ReadBlobRequest request;
  request.mutable_extent()->set_offset(offset);
  request.mutable_extent()->set_size(size);
  return Read(key, std::move(request));
}

std::string LeasedBlobs::Read(const std::string& key, v1::ReadBlobRequest request) const {
  request.set_attempt(lease_.attempt());
  request.set_key(key);
  std::string bytes;
  const grpc::Status status =
      queue_.Insist([&](const std::shared_ptr<grpc::Channel>& channel, grpc::ClientContext* context) {
        bytes.clear();
        const auto pieces = v1::JobBlobs::Stub(channel).ReadBlob(context, request);
        for (v1::BlobPiece piece; pieces->Read(&piece);) bytes += piece.data();
        return pieces->Finish();
      });
  if (status.error_code() == grpc::NOT_FOUND) throw BlobMissing(key);
  if (status.error_code() == grpc::DATA_LOSS) throw BlobDamaged(key, "is damaged");
  RequireTransferred(status);
  return bytes;
}

void LeasedBlobs::Put(const std::string& key, std::string_view output) {
  if (key != lease_.output()) throw std::invalid_argument("a job may not write " + key);
  const grpc::Status status =
      queue_.Insist([&](const std::shared_ptr<grpc::Channel>& channel, grpc::ClientContext* context) {
        v1::AttemptResponse response;
        const auto pieces = v1::JobBlobs::Stub(channel).WriteBlob(context, &response);
        v1::WriteBlobRequest piece;
        piece.set_attempt(lease_.attempt());
        piece.set_size(output.size());
        for (std::size_t sent = 0; sent < output.size(); sent += kOutputPieceBytes) {
          piece.set_data(std::string(output.substr(sent, kOutputPieceBytes)));
          if (!pieces->Write(piece)) break;
        }
        pieces->WritesDone();
        return pieces->Finish();
      });
  RequireTransferred(status);
}

}  // namespace roadweave::worker
