#include "common/rpc/endpoint.h"

#include <algorithm>
#include <fstream>
#include <iomanip>

#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>

#include "common/error/input_error.h"

namespace roadweave::rpc {
namespace {

// gRPC's own backoff grows to two minutes, which would hide a server that is back. Callers do their own waiting.
constexpr int kFirstReconnectMs = 200;
constexpr int kLongestReconnectMs = 3000;
constexpr int kLongestToken = 256;

bool IsLoopback(std::string_view address) {
  return address.starts_with("127.") || address.starts_with("localhost:") || address.starts_with("[::1]");
}

}  // namespace

std::string ReadTokenFile(const std::filesystem::path& file) {
  std::ifstream in(file);
  if (!in) throw InputError("cannot read the token file {}: check its path and permissions", file.string());
  std::string token;
  std::string rest;
  in >> std::setw(kLongestToken) >> token >> std::setw(1) >> rest;
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (token.starts_with(kByteOrderMark)) token.erase(0, kByteOrderMark.size());
  if (token.empty() || !rest.empty() || !std::ranges::all_of(token, [](char c) { return c > ' ' && c <= '~'; })) {
    throw InputError("{} does not hold a token: it should have just the line that `roadweave vehicles add` prints",
                     file.string());
  }
  return token;
}

std::shared_ptr<grpc::Channel> OpenChannel(const Endpoint& endpoint) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kFirstReconnectMs);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kLongestReconnectMs);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetMaxReceiveMessageSize(-1);
  if (IsLoopback(endpoint.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(endpoint.address, grpc::InsecureChannelCredentials(), arguments);
}

std::unique_ptr<grpc::ClientContext> NewCall(const Endpoint& endpoint, std::chrono::milliseconds timeout) {
  auto context = std::make_unique<grpc::ClientContext>();
  context->AddMetadata("authorization", "Bearer " + endpoint.token);
  // On the monotonic clock, since a vehicle's wall clock may jump.
  context->set_deadline(
      gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_millis(timeout.count(), GPR_TIMESPAN)));
  return context;
}

}  // namespace roadweave::rpc
