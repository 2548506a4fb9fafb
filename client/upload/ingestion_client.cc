#include "client/upload/ingestion_client.h"

#include <utility>

#include <grpcpp/channel.h>

#include "common/base/sha256.h"
#include "proto/rpc/ingestion.grpc.pb.h"

namespace roadweave::upload {
namespace {

// Two senders of one segment overtake each other, and each then hears an offset that it did not expect. A server that
// keeps answering without advancing is broken, however.
constexpr int kMostChunksWithoutProgress = 3;

Outcome OutcomeOf(const grpc::Status& status) {
  switch (status.error_code()) {
    case grpc::OK:
      return Outcome::kAcknowledged;
    case grpc::UNAUTHENTICATED:
    case grpc::PERMISSION_DENIED:
      return Outcome::kTokenRefused;
    case grpc::INVALID_ARGUMENT:
      return Outcome::kRejected;
    default:
      return Outcome::kTryLater;
  }
}

void Label(const DriveLabel& drive, v1::DriveLabel& label) {
  label.set_id(drive.id);
  label.set_name(drive.name);
}

}  // namespace

IngestionClient::IngestionClient(rpc::Endpoint endpoint, Options options)
    : endpoint_(std::move(endpoint)), options_(std::move(options)), channel_(rpc::OpenChannel(endpoint_)) {}

Result IngestionClient::SendSegment(const DriveLabel& drive, std::uint32_t sequence, std::string_view file) const {
  v1::Ingestion::Stub stub(channel_);
  // The first request has no data, and so asks where to resume.
  v1::UploadChunkRequest request;
  Label(drive, *request.mutable_drive());
  request.set_sequence(sequence);
  request.set_size(file.size());
  request.set_sha256(Sha256(file));

  std::uint64_t sent = 0;
  for (int stalls = 0; stalls <= kMostChunksWithoutProgress;) {
    v1::UploadState state;
    const grpc::Status status = stub.UploadChunk(rpc::NewCall(endpoint_, options_.call_timeout).get(), request, &state);
    sent += request.data().size();
    if (!status.ok()) return {OutcomeOf(status), rpc::Explain(status, endpoint_), sent};
    if (state.acknowledged_sha256() == request.sha256()) return {Outcome::kAcknowledged, "", sent};
    if (state.received() >= file.size()) break;
    if (state.received() <= request.offset()) ++stalls;

    const std::string_view chunk = file.substr(state.received(), options_.chunk_bytes);
    if (options_.before_chunk && !options_.before_chunk(chunk.size())) return {Outcome::kTryLater, "stopped", sent};
    request.set_offset(state.received());
    request.set_data(chunk.data(), chunk.size());
  }
  return {Outcome::kTryLater, "the server answers, but neither advances nor acknowledges the segment", sent};
}

Result IngestionClient::CloseDrive(const DriveLabel& drive, std::uint32_t segment_count,
                                   std::span<const std::string> warnings) const {
  v1::CloseDriveRequest request;
  Label(drive, *request.mutable_drive());
  request.set_segment_count(segment_count);
  request.mutable_warnings()->Assign(warnings.begin(), warnings.end());
  v1::CloseDriveResponse response;
  const grpc::Status status = v1::Ingestion::Stub(channel_).CloseDrive(
      rpc::NewCall(endpoint_, options_.call_timeout).get(), request, &response);
  return {OutcomeOf(status), rpc::Explain(status, endpoint_)};
}

}  // namespace roadweave::upload
