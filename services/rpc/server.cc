#include "services/rpc/server.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_context.h>

#include "common/base/input_error.h"
#include "common/blob/blob_store.h"
#include "common/daemon/stop_signal.h"
#include "common/net/address.h"
#include "common/net/rate_limit.h"
#include "common/net/tls.h"
#include "common/rpc/endpoint.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "services/rpc/acceptor.h"
#include "store/time_limit.h"

namespace roadweave::rpc {
namespace {

constexpr metrics::Timer kCallTime = {"roadweave_rpc_seconds", "Time to answer a call, by method and gRPC status."};
constexpr int kMostCallsPerConnection = 32;
constexpr int kHandshakeMs = 30'000;
// A vehicle that loses its signal never says goodbye, and its connection would count against the limit for ever.
constexpr int kIdleMs = 5 * 60'000;
// Callers then spread over the replicas that have been added meanwhile. Calls in progress are finished first.
constexpr int kOldestConnectionMs = 30 * 60'000;

std::atomic<bool> is_serving = false;
// By account. Set before the first call.
std::optional<net::RateLimit> call_rate;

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
    case Refusal::kBusy:
      return grpc::RESOURCE_EXHAUSTED;
    case Refusal::kUnavailable:
      return grpc::UNAVAILABLE;
  }
  return grpc::UNKNOWN;
}

// Workers call so often that a look-up for each call would slow the queue. A worker's token is trusted for a second.
std::optional<store::Account> FindAccount(store::Database& database, std::string_view token) {
  static std::mutex mutex;
  static std::map<std::string, store::Account, std::less<>> workers;
  static std::chrono::steady_clock::time_point forgotten_at;

  const auto asked_at = std::chrono::steady_clock::now();
  std::unique_lock lock(mutex);
  if (asked_at - forgotten_at > std::chrono::seconds(1)) {
    workers.clear();
    forgotten_at = asked_at;
  }
  if (const auto known = workers.find(token); known != workers.end()) return known->second;
  lock.unlock();

  std::optional<store::Account> account = store::Authenticate(database, token);
  lock.lock();
  if (account && account->role == store::Role::kWorker && asked_at >= forgotten_at) workers.emplace(token, *account);
  return account;
}

store::Account Admit(store::Database& database, const grpc::ServerContext& context,
                     std::initializer_list<store::Role> roles) {
  constexpr std::string_view kScheme = "Bearer ";
  const auto header = context.client_metadata().find("authorization");
  std::string_view value;
  if (header != context.client_metadata().end()) value = {header->second.data(), header->second.size()};
  if (!value.starts_with(kScheme)) throw Refusal(Refusal::kNoToken, "the call has no token");

  const std::optional<store::Account> account = FindAccount(database, value.substr(kScheme.size()));
  if (!account) throw Refusal(Refusal::kNoToken, "the token is unknown or was revoked");
  // All workers may share one token.
  if (account->role != store::Role::kWorker && call_rate && !call_rate->Allows(std::to_string(account->id))) {
    throw Refusal(Refusal::kBusy, call_rate->Explanation());
  }
  if (std::ranges::find(roles, account->role) == roles.end()) {
    throw Refusal(Refusal::kForbidden, fmt::format("this needs a token of the role {}, not {}",
                                                   store::NameOf(*roles.begin()), store::NameOf(account->role)));
  }
  return *account;
}

// So that a stranger cannot fill the disk with the log. The metric counts them all.
bool MayLogRefusal() {
  static net::RateLimit lines(10);
  return lines.Allows("");
}

std::shared_ptr<grpc::ServerCredentials> ServerCredentialsFor(const net::Listening& listening) {
  if (!listening.has_tls()) return grpc::InsecureServerCredentials();
  grpc::experimental::TlsServerCredentialsOptions options(
      std::make_shared<grpc::experimental::FileWatcherCertificateProvider>(listening.tls_key, listening.tls_cert,
                                                                           net::kCertificateCheckPeriod.count()));
  options.watch_identity_key_cert_pairs();
  return grpc::experimental::TlsServerCredentials(options);
}

void SetLimits(const net::Listening& listening, grpc::ServerBuilder& builder) {
  // gRPC keeps some of them waiting for the next call.
  constexpr int kSpareThreads = 2;
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(listening.most_calls + kSpareThreads));
  builder.SetMaxReceiveMessageSize(listening.largest_message_bytes);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, kMostCallsPerConnection);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeMs);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kIdleMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kIdleMs);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS, kOldestConnectionMs);
  // gRPC unpacks a message before it checks its size, which is too much trust for a server that strangers can reach.
  if (!listening.tls_cert.empty()) {
    builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
    builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  }
  call_rate.emplace(listening.most_calls_per_s);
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
  } catch (const store::TimedOut& error) {
    status = {grpc::DEADLINE_EXCEEDED, error.what()};
  } catch (const store::Unavailable&) {
    status = {grpc::UNAVAILABLE, "the server cannot reach its database"};
  } catch (const BlobsUnavailable& error) {
    if (MayLogRefusal()) logging::Error("storage is unavailable", {{"error", error.what()}});
    status = {grpc::UNAVAILABLE, "the server's storage is full or out of reach"};
  } catch (const BlobLost& lost) {
    status = {grpc::DATA_LOSS, fmt::format("{}: run `roadweave check`", lost.what())};
  } catch (const std::exception& error) {
    logging::Error("call failed", {{"method", method}, {"error", error.what()}});
    status = {grpc::INTERNAL, "the server failed; its log says why"};
  }
  if (!status.ok() && status.error_code() != grpc::INTERNAL && MayLogRefusal()) {
    logging::Warning("call refused",
                     {{"method", method}, {"peer", context.peer()}, {"reason", status.error_message()}});
  }
  kCallTime.Observe({{"method", method}, {"status", std::to_string(status.error_code())}}, start);
  return status;
}

void Serve(const net::Listening& listening, const std::vector<grpc::Service*>& services) {
  AdoptLibraryLog();
  // gRPC reads the files itself, but tells neither what is wrong with them nor when they expire.
  std::optional<net::ServerCertificate> certificate;
  if (listening.has_tls()) certificate.emplace(listening);

  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  SetLimits(listening, builder);
  for (grpc::Service* service : services) builder.RegisterService(service);
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> entrance;
  if (net::IsUnixSocket(listening.address)) {
    builder.AddListeningPort(listening.address, grpc::InsecureServerCredentials());
  } else {
    entrance = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, ServerCredentialsFor(listening));
  }
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) throw InputError("cannot listen at {}: choose another address", listening.address);
  std::optional<Acceptor> acceptor;
  if (entrance) {
    acceptor.emplace(listening, [&](int listener, int connection) {
      grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters newcomer = {listener, connection};
      entrance->HandleNewConnection(&newcomer);
    });
  }

  logging::Info("listening", {{"address", listening.address}, {"tls", listening.has_tls()}});
  is_serving = true;
  while (!StopRequested(net::kCertificateCheckPeriod)) {
    if (certificate) certificate->Refresh();
  }
  is_serving = false;
  acceptor.reset();
  server->Shutdown(std::chrono::system_clock::now() + net::kDrainTime);
}

void RequireServing() {
  if (!is_serving) throw std::runtime_error("the service is starting or stopping");
}

}  // namespace roadweave::rpc
