#include "client/admin/call.h"

#include "client/admin/admin_client.h"
#include "common/base/input_error.h"

namespace roadweave::admin {

void RequireOk(const grpc::Status& status, const rpc::Endpoint& endpoint) {
  switch (status.error_code()) {
    case grpc::OK:
      return;
    case grpc::UNAUTHENTICATED:
    case grpc::PERMISSION_DENIED:
      throw InputError("the server refuses the token: {}; check --token-file", status.error_message());
    case grpc::INVALID_ARGUMENT:
      throw InputError("{}", status.error_message());
    case grpc::NOT_FOUND:
      throw NotFound("{}", status.error_message());
    case grpc::UNAVAILABLE:
    case grpc::DEADLINE_EXCEEDED:
      throw Unreachable(
          fmt::format("no answer from {}: check that the server runs and that --server is its gRPC address ({})",
                      endpoint.address, rpc::Explain(status, endpoint)));
    default:
      throw std::runtime_error(fmt::format("the call to {} failed: {}", endpoint.address, status.error_message()));
  }
}

}  // namespace roadweave::admin
