#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "common/rpc/endpoint.h"

namespace roadweave::upload {

enum class Outcome {
  // The server has it on durable storage, with the same checksum. The sender may delete its copy.
  kAcknowledged,
  // Keep the data: someone must replace the token.
  kTokenRefused,
  // The server will never take this. Set it aside and go on with the rest.
  kRejected,
  // The server is unreachable or busy, or the sender stopped. Another try resumes where this one ended.
  kTryLater,
};

struct Result {
  Outcome outcome = Outcome::kTryLater;
  // For people. Empty when acknowledged.
  std::string reason;
  // Sent by this call: 0 for a segment that the server already had.
  std::uint64_t bytes_sent = 0;
};

struct Options {
  // At most one chunk is sent again after a lost connection. The server takes up to 2 MiB.
  std::size_t chunk_bytes = 1 << 20;
  std::chrono::milliseconds call_timeout = std::chrono::minutes(2);
  // Called with the size of each chunk before it is sent. A bandwidth cap sleeps here; false stops the upload.
  std::function<bool(std::size_t bytes)> before_chunk;
};

struct DriveLabel {
  // Up to 100 letters, digits, '-', '_' and '.'.
  std::string id;
  // For people; may be empty.
  std::string name;
};

// Sends drives to the ingestion service. It never waits to retry: that policy is the caller's.
class IngestionClient {
 public:
  explicit IngestionClient(rpc::Endpoint endpoint, Options options = {});

  // `file` is a serialised v1::Segment with this drive and sequence number. Sends only what the server lacks.
  Result SendSegment(const DriveLabel& drive, std::uint32_t sequence, std::string_view file) const;

  // May come before the drive's last segments. The warnings are kept with the drive.
  Result CloseDrive(const DriveLabel& drive, std::uint32_t segment_count,
                    std::span<const std::string> warnings = {}) const;

 private:
  rpc::Endpoint endpoint_;
  Options options_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace roadweave::upload
