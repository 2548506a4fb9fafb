#include "common/http/message.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstdint>
#include <utility>

#include <boost/beast/http/status.hpp>
#include <nlohmann/json.hpp>

#include "common/base/input_error.h"

namespace roadweave::http {
namespace {

std::string_view ValueIn(const Fields& fields, std::string_view name) {
  const auto found = fields.find(name);
  return found == fields.end() ? std::string_view() : found->second;
}

template <typename Number>
bool ParseWhole(std::string_view text, Number& number, int base) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
  return error == std::errc() && end == text.end();
}

std::string PercentDecode(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (std::uint8_t byte = 0; text[i] == '%' && i + 2 < text.size() && ParseWhole(text.substr(i + 1, 2), byte, 16)) {
      decoded += static_cast<char>(byte);
      i += 2;
    } else {
      decoded += text[i] == '+' ? ' ' : text[i];
    }
  }
  return decoded;
}

// Removes and returns the text before the first separator, or all of it.
std::string_view CutAt(std::string_view& text, char separator) {
  const std::string_view head = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(head.size() + 1, text.size()));
  return head;
}

}  // namespace

std::string_view Request::Query(std::string_view name) const { return ValueIn(query, name); }
std::string_view Request::Header(std::string_view name) const { return ValueIn(headers, name); }

Response Problem::ToResponse() const {
  const auto title = boost::beast::http::obsolete_reason(boost::beast::http::int_to_status(status_));
  const nlohmann::ordered_json document = {
      {"type", "about:blank"}, {"title", std::string(title)}, {"status", status_}, {"detail", what()}};
  Response response =
      Ok("application/problem+json", document.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  response.status = status_;
  if (status_ == 401) response.headers["www-authenticate"] = "Bearer";
  if (status_ == 429 || status_ == 503) response.headers["retry-after"] = "1";
  return response;
}

Response Ok(std::string content_type, std::string body) {
  return {.headers = {{"content-type", std::move(content_type)}}, .body = std::move(body)};
}

void ParseTarget(std::string_view target, Request& request) {
  request.path = CutAt(target, '?');
  while (!target.empty()) {
    std::string_view pair = CutAt(target, '&');
    const std::string_view name = CutAt(pair, '=');
    request.query.emplace(PercentDecode(name), PercentDecode(pair));
  }
}

std::string PercentEncode(std::string_view text) {
  std::string encoded;
  for (const unsigned char c : text) {
    const bool is_plain = std::isalnum(c) || c == '-' || c == '_' || c == '.' || c == '~';
    encoded += is_plain ? std::string(1, c) : fmt::format("%{:02X}", c);
  }
  return encoded;
}

Address ParseAddress(std::string_view address) {
  const std::size_t colon = address.rfind(':');
  std::uint16_t port = 0;
  if (colon == 0 || colon == std::string_view::npos || !ParseWhole(address.substr(colon + 1), port, 10)) {
    throw InputError("'{}' is not an address: write HOST:PORT, such as 127.0.0.1:8080", address);
  }
  std::string_view host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {std::string(host), port};
}

}  // namespace roadweave::http
