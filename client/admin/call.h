#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include "common/rpc/endpoint.h"

namespace roadweave::admin {

// Throws InputError if the server refused the token or the request, and Unreachable if it did not answer.
void RequireOk(const grpc::Status& status, const rpc::Endpoint& endpoint);

template <typename Stub, typename Request, typename Response>
Response CallServer(const rpc::Endpoint& endpoint, const std::shared_ptr<grpc::Channel>& channel,
                    grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                    const Request& request) {
  constexpr auto kTimeout = std::chrono::minutes(2);
  Response response;
  RequireOk((Stub(channel).*method)(rpc::NewCall(endpoint, kTimeout).get(), request, &response), endpoint);
  return response;
}

}  // namespace roadweave::admin
