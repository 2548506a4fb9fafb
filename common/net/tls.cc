#include "common/net/tls.h"

#include <algorithm>
#include <ctime>
#include <fstream>
#include <sstream>

#include <fmt/chrono.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "common/base/input_error.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"

namespace roadweave::net {
namespace {

constexpr metrics::Gauge kExpiry = {"roadweave_tls_certificate_expiry_seconds",
                                    "When this server's certificate expires, in Unix seconds."};

using Chain = std::shared_ptr<STACK_OF(X509)>;

// OpenSSL keeps its errors in a queue per thread, where a stale one would be blamed on the next connection.
void RequireOfFile(bool holds, const std::filesystem::path& file, std::string_view complaint) {
  ERR_clear_error();
  if (holds) return;
  if (!std::ifstream(file)) throw InputError("cannot read {}: check its path and permissions", file.string());
  throw InputError("{} {}", file.string(), complaint);
}

Chain ParseChain(std::string_view pem) {
  Chain chain(sk_X509_new_null(), [](STACK_OF(X509) * all) { sk_X509_pop_free(all, X509_free); });
  const std::unique_ptr<BIO, decltype(&BIO_free)> text(BIO_new_mem_buf(pem.data(), pem.size()), BIO_free);
  while (X509* certificate = text ? PEM_read_bio_X509(text.get(), nullptr, nullptr, nullptr) : nullptr) {
    sk_X509_push(chain.get(), certificate);
  }
  ERR_clear_error();
  return chain;
}

int ExcuseLateStart(int passed, X509_STORE_CTX* check) {
  return passed || X509_STORE_CTX_get_error(check) == X509_V_ERR_CERT_NOT_YET_VALID;
}

int VerifyChain(X509_STORE* store, const Chain& chain, const std::string& host, std::time_t time, bool may_be_later) {
  const std::unique_ptr<X509_STORE_CTX, decltype(&X509_STORE_CTX_free)> check(X509_STORE_CTX_new(),
                                                                              X509_STORE_CTX_free);
  X509* own = sk_X509_value(chain.get(), 0);
  if (own == nullptr || host.empty() || X509_STORE_CTX_init(check.get(), store, own, chain.get()) != 1 ||
      X509_STORE_CTX_set_default(check.get(), "ssl_server") != 1) {
    return X509_V_ERR_UNSPECIFIED;
  }
  X509_VERIFY_PARAM* terms = X509_STORE_CTX_get0_param(check.get());
  X509_VERIFY_PARAM_set_time(terms, time);
  if (may_be_later) X509_STORE_CTX_set_verify_cb(check.get(), ExcuseLateStart);
  // 112 bits: no RSA key under 2048 bits, and no SHA-1.
  X509_VERIFY_PARAM_set_auth_level(terms, 2);
  // So that an intermediate authority, or the server's own certificate, may be the one that is trusted.
  X509_VERIFY_PARAM_set_flags(terms, X509_V_FLAG_PARTIAL_CHAIN);
  X509_VERIFY_PARAM_set_hostflags(terms, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  const bool named = X509_VERIFY_PARAM_set1_ip_asc(terms, host.c_str()) == 1 ||
                     X509_VERIFY_PARAM_set1_host(terms, host.data(), host.size()) == 1;
  const bool verified = named && X509_verify_cert(check.get()) == 1;
  ERR_clear_error();
  return verified ? X509_V_OK : std::max(X509_STORE_CTX_get_error(check.get()), X509_V_ERR_UNSPECIFIED);
}

std::string ContentOfPair(const Listening& listening) {
  std::ostringstream content;
  content << std::ifstream(listening.tls_cert).rdbuf() << std::ifstream(listening.tls_key).rdbuf();
  return content.str();
}

std::shared_ptr<SSL_CTX> NewServerContext(const Listening& listening) {
  std::shared_ptr<SSL_CTX> context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_cipher_list(context.get(), "ECDHE+AESGCM:ECDHE+CHACHA20");
  // Or OpenSSL would ask the terminal.
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return 0; });
  RequireOfFile(SSL_CTX_use_certificate_chain_file(context.get(), listening.tls_cert.c_str()) == 1, listening.tls_cert,
                "holds no usable certificate: --tls-cert takes a PEM file");
  RequireOfFile(SSL_CTX_use_PrivateKey_file(context.get(), listening.tls_key.c_str(), SSL_FILETYPE_PEM) == 1 &&
                    SSL_CTX_check_private_key(context.get()) == 1,
                listening.tls_key,
                fmt::format("is not the key of {}: --tls-key takes that as a PEM file, without a passphrase",
                            listening.tls_cert.string()));
  return context;
}

}  // namespace

ServerCertificate::ServerCertificate(Listening listening)
    : listening_(std::move(listening)), seen_(ContentOfPair(listening_)) {
  Load();
}

void ServerCertificate::Load() {
  context_ = NewServerContext(listening_);
  std::tm expiry{};
  ASN1_TIME_to_tm(X509_get0_notAfter(SSL_CTX_get0_certificate(context_.get())), &expiry);
  kExpiry.Set({}, timegm(&expiry));
}

void ServerCertificate::Refresh() {
  std::string content = ContentOfPair(listening_);
  if (content == seen_) return;
  seen_ = std::move(content);
  try {
    Load();
    logging::Info("certificate renewed");
  } catch (const InputError& error) {
    logging::Warning("cannot use the new certificate", {{"error", error.what()}});
  }
}

Authorities::Authorities(const std::filesystem::path& file) : store_(X509_STORE_new(), X509_STORE_free) {
  if (file.empty()) {
    X509_STORE_set_default_paths(store_.get());
  } else {
    RequireOfFile(X509_STORE_load_file(store_.get(), file.c_str()) == 1, file,
                  "holds no certificate: give the PEM file of the authority that signed the server's");
  }
}

std::optional<std::string> Authorities::Objection(std::string_view chain, const std::string& host,
                                                  std::optional<double> time_passed) const {
  const std::time_t now = time_passed ? static_cast<std::time_t>(*time_passed) : std::time(nullptr);
  const int verdict = VerifyChain(store_.get(), ParseChain(chain), host, now, time_passed.has_value());
  switch (verdict) {
    case X509_V_OK:
      return std::nullopt;
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return fmt::format("the server's certificate is not yet valid on {:%Y-%m-%d}: check this machine's clock",
                         fmt::gmtime(now));
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return fmt::format(
          "the server's certificate has expired by {:%Y-%m-%d}: renew it, or correct this machine's clock",
          fmt::gmtime(now));
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
      return fmt::format("the server's certificate is not for {}: call the server by a name that it lists", host);
    default:
      return fmt::format("the server's certificate is not trusted ({}): name its authority with --tls-ca or tls_ca",
                         X509_verify_cert_error_string(verdict));
  }
}

}  // namespace roadweave::net
