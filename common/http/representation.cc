#include "common/http/representation.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

#include "common/base/sha256.h"

namespace roadweave::http {
namespace {

// Less than this fits in one packet anyway.
constexpr std::size_t kSmallestCompressed = 512;
constexpr int kTagDigits = 32;

bool IsCompressible(std::string_view content_type) {
  constexpr std::array<std::string_view, 4> kMarks = {"text/", "json", "xml", "vector-tile"};
  return std::ranges::any_of(kMarks,
                             [&](std::string_view mark) { return content_type.find(mark) != std::string::npos; });
}

}  // namespace

std::string Gzip(std::string_view bytes) {
  constexpr int kWithGzipHeader = 16;
  // Past this level, time grows much faster than the saving.
  constexpr int kLevel = 3;
  z_stream stream{};
  if (deflateInit2(&stream, kLevel, Z_DEFLATED, MAX_WBITS + kWithGzipHeader, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

bool AcceptsGzip(const Request& request) {
  const std::string_view codings = request.Header("accept-encoding");
  const std::size_t start = codings.find("gzip");
  if (start == std::string_view::npos) return false;
  const std::string_view gzip = codings.substr(start, codings.find(',', start) - start);
  const bool refused =
      gzip.find("q=") != std::string_view::npos && gzip.find_first_of("123456789") == std::string_view::npos;
  return !refused;
}

bool HasCopy(const Request& request, std::string_view etag) {
  if (etag.starts_with("W/")) etag.remove_prefix(2);
  const std::string_view held = request.Header("if-none-match");
  return held == "*" || held.find(etag) != std::string_view::npos;
}

void Represent(const Request& request, Response& response) {
  if (response.status != 200) return;
  std::string& etag = response.headers["etag"];
  if (etag.empty()) etag = fmt::format("\"{}\"", Sha256(response.body).substr(0, kTagDigits));
  if (!IsCompressible(response.headers["content-type"])) return;

  response.headers["vary"] = "accept-encoding";
  if (response.body.size() < kSmallestCompressed || !AcceptsGzip(request)) return;
  response.body = Gzip(response.body);
  response.headers["content-encoding"] = "gzip";
  // The same content, but not the same bytes.
  etag.insert(0, "W/");
}

std::optional<Response> NotModified(const Request& request, const Response& response) {
  const auto etag = response.headers.find("etag");
  if (request.method == "POST" || etag == response.headers.end() || !HasCopy(request, etag->second))
    return std::nullopt;
  Response unchanged = {.status = 304, .headers = response.headers};
  std::erase_if(unchanged.headers, [](const auto& field) { return field.first.starts_with("content-"); });
  return unchanged;
}

}  // namespace roadweave::http
