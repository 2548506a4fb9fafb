#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include <grpcpp/channel.h>

#include "common/blob/blob_store.h"
#include "common/rpc/endpoint.h"
#include "proto/rpc/queue.grpc.pb.h"

namespace roadweave::worker {

// Whether the same call may yet succeed.
bool IsPassing(const grpc::Status& status);

// A worker's way to the queue. Many threads may use one.
class QueueLink {
 public:
  explicit QueueLink(rpc::Endpoint endpoint) : endpoint_(std::move(endpoint)), channel_(rpc::OpenChannel(endpoint_)) {}

  using Call = std::function<grpc::Status(const std::shared_ptr<grpc::Channel>&, grpc::ClientContext*)>;
  grpc::Status Make(std::chrono::milliseconds timeout, const Call& call);
  // For calls about blobs. It waits a while for a queue that is restarting, and then throws BlobsUnavailable.
  grpc::Status Insist(const Call& call);

 private:
  rpc::Endpoint endpoint_;
  std::mutex mutex_;
  std::shared_ptr<grpc::Channel> channel_;
};

// Throws unless a call about a blob went well.
void RequireTransferred(const grpc::Status& status);

// The blobs of one attempt, for a worker with no access to the store.
class LeasedBlobs : public BlobAccess {
 public:
  LeasedBlobs(QueueLink& queue, const v1::Lease& lease) : queue_(queue), lease_(lease) {}

  std::string Get(const std::string& key) const override;
  std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const override;
  // Only the lease's output may be written.
  void Put(const std::string& key, std::string_view output) override;

 private:
  std::string Read(const std::string& key, v1::ReadBlobRequest request) const;

  QueueLink& queue_;
  const v1::Lease& lease_;
};

}  // namespace roadweave::worker
