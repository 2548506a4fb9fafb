#include "common/rpc/endpoint.h"

#include <algorithm>
#include <fstream>
#include <iomanip>

#include <grpc/support/log.h>
#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "common/base/input_error.h"
#include "common/net/address.h"
#include "common/net/tls.h"
#include "common/telemetry/log.h"

namespace roadweave::rpc {
namespace {

// gRPC's own backoff grows to two minutes, which would hide a server that is back. Callers do their own waiting.
constexpr int kFirstReconnectMs = 200;
constexpr int kLongestReconnectMs = 3000;
constexpr int kLongestToken = 256;

bool UsesTls(const Endpoint& endpoint) {
  if (net::IsUnixSocket(endpoint.address)) return false;
  return !endpoint.trust.ca_file.empty() || !(endpoint.trust.plaintext || net::IsLocal(endpoint.address));
}

// Takes the place of gRPC's own check, which knows no time but the system's and does not say why it refuses.
class ServerCheck : public grpc::experimental::ExternalCertificateVerifier {
 public:
  ServerCheck(net::Authorities authorities, const Endpoint& endpoint)
      : authorities_(std::move(authorities)),
        host_(net::HostOf(endpoint.address)),
        time_passed_(endpoint.trust.time_passed) {}

  bool Verify(grpc::experimental::TlsCustomVerificationCheckRequest* request,
              std::function<void(grpc::Status)> /*answer_later*/, grpc::Status* verdict) override {
    const grpc::string_ref chain = request->peer_cert_full_chain();
    const std::optional<std::string> objection = authorities_.Objection(
        {chain.data(), chain.size()}, host_, time_passed_ ? std::optional(time_passed_()) : std::nullopt);
    *verdict = objection ? grpc::Status(grpc::UNAUTHENTICATED, *objection) : grpc::Status::OK;
    return true;
  }
  void Cancel(grpc::experimental::TlsCustomVerificationCheckRequest* /*request*/) override {}

 private:
  net::Authorities authorities_;
  std::string host_;
  std::function<double()> time_passed_;
};

std::shared_ptr<grpc::ChannelCredentials> CredentialsFor(const Endpoint& endpoint) {
  if (!UsesTls(endpoint)) return grpc::InsecureChannelCredentials();
  grpc::experimental::TlsChannelCredentialsOptions options;
  options.set_verify_server_certs(false);
  options.set_check_call_host(false);
  options.set_certificate_verifier(
      ServerCheck::Create<ServerCheck>(net::Authorities(endpoint.trust.ca_file), endpoint));
  return grpc::experimental::TlsCredentials(options);
}

}  // namespace

std::string ReadTokenFile(const std::filesystem::path& file) {
  std::ifstream in(file);
  // The message may end up in a log.
  if (!in && file.filename().string().starts_with("rw_")) {
    throw InputError("give the path of a file that holds the token, not the token itself");
  }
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
  AdoptLibraryLog();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kFirstReconnectMs);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kLongestReconnectMs);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetMaxReceiveMessageSize(-1);
  if (net::IsLocal(endpoint.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(endpoint.address, CredentialsFor(endpoint), arguments);
}

std::unique_ptr<grpc::ClientContext> NewCall(const Endpoint& endpoint, std::chrono::milliseconds timeout) {
  auto context = std::make_unique<grpc::ClientContext>();
  context->AddMetadata("authorization", "Bearer " + endpoint.token);
  // On the monotonic clock, since a vehicle's wall clock may jump.
  context->set_deadline(
      gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_millis(timeout.count(), GPR_TIMESPAN)));
  return context;
}

std::string Explain(const grpc::Status& status, const Endpoint& endpoint) {
  std::string message = status.error_message();
  if (status.error_code() != grpc::UNAVAILABLE) return message;
  if (const std::size_t objection = message.find("the server's certificate"); objection != std::string::npos) {
    return message.substr(objection);
  }
  const bool hung_up =
      message.starts_with("failed to connect") && message.find("Failed to connect to remote") == std::string::npos;
  if (!hung_up) return message;
  return fmt::format("{}; the server may be at its limit of connections, or {}", message,
                     UsesTls(endpoint) ? "have no TLS, which takes --plaintext (in agent.yaml, plaintext: true)"
                                       : "have TLS, which takes --tls-ca (in agent.yaml, tls_ca)");
}

void AdoptLibraryLog() {
  gpr_set_log_function([](gpr_log_func_args* line) {
    // Its traces would show tokens.
    if (line->severity == GPR_LOG_SEVERITY_ERROR) logging::Debug("gRPC complains", {{"error", line->message}});
  });
}

}  // namespace roadweave::rpc
