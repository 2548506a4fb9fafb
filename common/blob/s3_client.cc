#include "common/blob/s3_client.h"

#include <cctype>
#include <thread>
#include <utility>

#include <curl/curl.h>
#include <expat.h>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/net/address.h"

namespace roadweave::blob {
namespace {

constexpr long kConnectTimeoutS = 5;
// A transfer may take as long as its size needs, but may not stall.
constexpr long kStallS = 15;
constexpr long kStalledBytesPerS = 1000;
constexpr auto kFirstRetryPause = std::chrono::milliseconds(100);

std::size_t AppendToString(char* bytes, std::size_t /*one*/, std::size_t count, void* text) {
  static_cast<std::string*>(text)->append(bytes, count);
  return count;
}

}  // namespace

std::string S3Reply::Summary() const {
  std::string summary = fmt::format("status {}", status);
  ReadXml(body, [&](std::string_view name, const std::string& text) {
    if (name == "Code") summary += ", " + text;
  });
  return summary;
}

S3Client::S3Client(S3Access access) : access_(std::move(access)) {
  if (access_.endpoint.empty() || access_.access_key.empty() || access_.secret_key.empty()) {
    throw InputError("blobs in s3:// need --s3-endpoint, --s3-access-key and --s3-secret-key");
  }
  if (access_.endpoint.ends_with('/')) access_.endpoint.pop_back();
  const bool has_scheme = access_.endpoint.starts_with("https://") || access_.endpoint.starts_with("http://");
  const std::string host = has_scheme ? access_.endpoint.substr(access_.endpoint.find("//") + 2) : "";
  if (host.empty() || host.find_first_of("/@?# ") != std::string::npos) {
    throw InputError("--s3-endpoint must be https://HOST or http://HOST, with at most a port after it");
  }
  is_local_ = net::IsLocal(host);
  curl_global_init(CURL_GLOBAL_DEFAULT);
}

S3Client::Handle S3Client::Borrow() {
  const std::scoped_lock lock(mutex_);
  if (idle_.empty()) return {curl_easy_init(), curl_easy_cleanup};
  Handle handle = std::move(idle_.back());
  idle_.pop_back();
  return handle;
}

void S3Client::Configure(CURL* curl) const {
  curl_easy_setopt(curl, CURLOPT_AWS_SIGV4, fmt::format("aws:amz:{}:s3", access_.region).c_str());
  curl_easy_setopt(curl, CURLOPT_USERNAME, access_.access_key.c_str());
  curl_easy_setopt(curl, CURLOPT_PASSWORD, access_.secret_key.c_str());
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, kConnectTimeoutS);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, kStallS);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, kStalledBytesPerS);
  if (is_local_) curl_easy_setopt(curl, CURLOPT_PROXY, "");
  if (!access_.ca_file.empty()) curl_easy_setopt(curl, CURLOPT_CAINFO, access_.ca_file.c_str());
}

S3Reply S3Client::SendOnce(const S3Request& request) {
  Handle handle = Borrow();
  CURL* curl = handle.get();
  Configure(curl);
  curl_easy_setopt(curl, CURLOPT_URL, (access_.endpoint + request.target).c_str());
  curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request.method.c_str());
  if (request.method == "HEAD") curl_easy_setopt(curl, CURLOPT_NOBODY, 1L);
  if (!request.range.empty()) curl_easy_setopt(curl, CURLOPT_RANGE, request.range.c_str());

  // The store checks the body against this, so a blob that was damaged on the way is refused.
  const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
      curl_slist_append(nullptr, ("x-amz-content-sha256: " + Sha256(request.body)).c_str()), curl_slist_free_all);
  if (request.method == "PUT") {
    curl_slist_append(headers.get(), "content-type: application/octet-stream");
    curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
    curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request.body.empty() ? "" : request.body.begin());
  }
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());

  S3Reply reply;
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, AppendToString);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &reply.body);
  if (const CURLcode error = curl_easy_perform(curl); error != CURLE_OK) {
    throw BlobsUnavailable(fmt::format("cannot reach {}: {}", access_.endpoint, curl_easy_strerror(error)));
  }
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &reply.status);
  curl_easy_getinfo(curl, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &reply.content_length);
  curl_easy_reset(curl);
  if (reply.status >= 500 || reply.status == 429) {
    throw BlobsUnavailable(fmt::format("{} is in trouble: {}", access_.endpoint, reply.Summary()));
  }
  const std::scoped_lock lock(mutex_);
  idle_.push_back(std::move(handle));
  return reply;
}

S3Reply S3Client::Send(const S3Request& request) {
  for (int tried = 1;; ++tried) {
    try {
      return SendOnce(request);
    } catch (const BlobsUnavailable&) {
      if (tried >= request.tries) throw;
    }
    std::this_thread::sleep_for(kFirstRetryPause * tried * tried);
  }
}

std::string EncodeForS3(std::string_view text, bool keep_slashes) {
  std::string encoded;
  for (const unsigned char c : text) {
    const bool is_plain = std::isalnum(c) || c == '-' || c == '_' || c == '.' || c == '~' || (keep_slashes && c == '/');
    encoded += is_plain ? std::string(1, c) : fmt::format("%{:02X}", c);
  }
  return encoded;
}

bool ReadXml(std::string_view xml, const std::function<void(std::string_view, const std::string&)>& visit) {
  struct Reading {
    std::string text;
    std::vector<std::pair<std::string, std::string>> elements;
  } reading;
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate(nullptr), XML_ParserFree);
  XML_SetUserData(parser.get(), &reading);
  XML_SetCharacterDataHandler(parser.get(), [](void* state, const char* text, int size) {
    static_cast<Reading*>(state)->text.append(text, size);
  });
  XML_SetElementHandler(
      parser.get(), [](void* state, const char*, const char**) { static_cast<Reading*>(state)->text.clear(); },
      [](void* state, const char* name) {
        auto& [text, elements] = *static_cast<Reading*>(state);
        elements.emplace_back(name, std::exchange(text, {}));
      });
  if (XML_Parse(parser.get(), xml.data(), xml.size(), XML_TRUE) != XML_STATUS_OK) return false;
  // Only now, since an exception must not pass through Expat.
  for (const auto& [name, text] : reading.elements) visit(name, text);
  return true;
}

}  // namespace roadweave::blob
