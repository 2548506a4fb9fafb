#include "common/http/client.h"

#include <utility>

#include <boost/asio/connect.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/core.h>

namespace roadweave::http {

std::optional<Response> Get(const std::string& address, const std::string& target, std::chrono::milliseconds timeout,
                            const Fields& headers) {
  using boost::asio::ip::tcp;
  using boost::system::error_code;

  std::string request = fmt::format("GET {} HTTP/1.1\r\nconnection: close\r\nhost: {}\r\n", target, address);
  for (const auto& [name, value] : headers) request += fmt::format("{}: {}\r\n", name, value);
  request += "\r\n";

  boost::asio::io_context io;
  tcp::socket socket(io);
  boost::beast::flat_buffer buffer;
  boost::beast::http::response<boost::beast::http::string_body> wire;
  bool answered = false;

  const auto [host, port] = ParseAddress(address);
  error_code failure;
  const auto endpoints = tcp::resolver(io).resolve(host, std::to_string(port), failure);
  boost::asio::async_connect(socket, endpoints, [&](error_code error, const tcp::endpoint&) {
    if (!error) boost::asio::write(socket, boost::asio::buffer(request), error);
    if (!error)
      boost::beast::http::async_read(socket, buffer, wire, [&](error_code read, size_t) { answered = !read; });
  });
  io.run_for(timeout);
  if (!answered) return std::nullopt;

  Response response = {.status = static_cast<int>(wire.result_int()), .body = std::move(wire.body())};
  for (const auto& field : wire) response.headers.emplace(std::string(field.name_string()), std::string(field.value()));
  return response;
}

}  // namespace roadweave::http
