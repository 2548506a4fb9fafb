#include "common/rpc/server/server.h"

#include <algorithm>
#include <atomic>

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_context.h>

#include "common/daemon/stop_signal.h"
#include "common/error/input_error.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"

namespace roadweave::rpc {
namespace {

constexpr metrics::Timer kCallTime = {"roadweave_rpc_seconds", "Time to answer a call, by method and gRPC status."};
constexpr auto kDrainTime = std::chrono::seconds(5);

std::atomic<bool> is_serving = false;

grpc::StatusCode CodeOf(Refusal::Reason reason) {
  switch (reason) {
    case Refusal::kNoToken:
      return grpc::UNAUTHENTICATED;
    case Refusal::kForbidden:
      return grpc::PERMISSION_DENIED;
    case Refusal::kNotFound:
      return grpc::NOT_FOUND;
    case Refusal::kLeaseLost:
      return grpc::ABORTED;
    case Refusal::kDamaged:
      return grpc::DATA_LOSS;
  }
  return grpc::UNKNOWN;
}

store::Account Admit(store::Database& database, const grpc::ServerContext& context,
                     std::initializer_list<store::Role> roles) {
  constexpr std::string_view kScheme = "Bearer ";
  const auto header = context.client_metadata().find("authorization");
  std::string_view value;
  if (header != context.client_metadata().end()) value = {header->second.data(), header->second.size()};
  if (!value.starts_with(kScheme)) throw Refusal(Refusal::kNoToken, "the call has no token");

  const std::optional<store::Account> account = store::Authenticate(database, value.substr(kScheme.size()));
  if (!account) throw Refusal(Refusal::kNoToken, "the token is unknown or was revoked");
  if (std::ranges::find(roles, account->role) == roles.end()) {
    throw Refusal(Refusal::kForbidden, fmt::format("this needs a token of the role {}, not {}",
                                                   store::NameOf(*roles.begin()), store::NameOf(account->role)));
  }
  return *account;
}

}  // namespace

grpc::Status Handle(store::Database& database, const grpc::ServerContext& context, const char* method,
                    std::initializer_list<store::Role> roles,
                    const std::function<void(const store::Account&)>& handler) {
  const auto start = std::chrono::steady_clock::now();
  grpc::Status status;
  try {
    handler(Admit(database, context, roles));
  } catch (const Refusal& refusal) {
    status = {CodeOf(refusal.reason()), refusal.what()};
  } catch (const InputError& error) {
    status = {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const store::Unavailable&) {
    status = {grpc::UNAVAILABLE, "the server cannot reach its database"};
  } catch (const std::exception& error) {
    logging::Error("call failed", {{"method", method}, {"error", error.what()}});
    status = {grpc::INTERNAL, "the server failed; its log says why"};
  }
  if (!status.ok() && status.error_code() != grpc::INTERNAL) {
    logging::Warning("call refused",
                     {{"method", method}, {"peer", context.peer()}, {"reason", status.error_message()}});
  }
  kCallTime.Observe({{"method", method}, {"status", std::to_string(status.error_code())}}, start);
  return status;
}

void Serve(const std::string& address, const std::vector<grpc::Service*>& services) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  // Otherwise a second server on the same port would quietly take half of the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // The largest message is the condition of 500 m of road that is cracked all over: about 10 MB.
  builder.SetMaxReceiveMessageSize(32 << 20);
  builder.AddListeningPort(address, grpc::InsecureServerCredentials());
  for (grpc::Service* service : services) builder.RegisterService(service);
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) throw InputError("cannot listen at {}: choose another address", address);

  logging::Info("listening", {{"address", address}});
  is_serving = true;
  WaitForStop();
  is_serving = false;
  server->Shutdown(std::chrono::system_clock::now() + kDrainTime);
}

void RequireServing() {
  if (!is_serving) throw std::runtime_error("the service is starting or stopping");
}

}  // namespace roadweave::rpc
