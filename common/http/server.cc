#include "common/http/server.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>

#include "common/error/input_error.h"
#include "common/telemetry/log.h"

namespace roadweave::http {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast;
using asio::ip::tcp;
using WireRequest = beast::http::request<beast::http::string_body>;

constexpr auto kPatience = std::chrono::seconds(60);
constexpr std::uint32_t kLongestHeader = 16 << 10;
constexpr std::uint64_t kLongestBody = 1 << 20;
// Accepting fails when the process is out of file descriptors, and trying again at once would spin.
constexpr auto kAcceptPause = std::chrono::milliseconds(100);

Request FromWire(WireRequest wire) {
  Request request = {.method = std::string(wire.method_string()), .body = std::move(wire.body())};
  ParseTarget({wire.target().data(), wire.target().size()}, request);
  for (const auto& field : wire) {
    std::string name(field.name_string());
    std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
    request.headers.emplace(std::move(name), std::string(field.value()));
  }
  return request;
}

Response Answer(const Handler& handler, const Request& request) {
  try {
    return handler(request);
  } catch (const Problem& problem) {
    return problem.ToResponse();
  } catch (const std::exception& error) {
    logging::Error("request failed", {{"path", request.path}, {"error", error.what()}});
    return Problem(500, "the server failed; its log says why").ToResponse();
  }
}

// Empty when the client has gone or fallen silent, and there is nobody to tell.
std::optional<Problem> ProblemOf(beast::error_code error) {
  using beast::http::error::bad_method;
  if (error == beast::http::error::header_limit) return Problem(431, "the request's header may have up to 16 KiB");
  if (error == beast::http::error::body_limit) return Problem(413, "the request's body may have up to 1 MiB");
  if (error == beast::http::error::end_of_stream || error.category() != make_error_code(bad_method).category())
    return {};
  return Problem(400, "the request is not HTTP/1.1: " + error.message());
}

// One connection. It is kept alive by whichever of its steps is pending: read, handle, write, and round again.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(tcp::socket socket, asio::thread_pool& pool, const Handler& handler)
      : stream_(std::move(socket)), pool_(pool), handler_(handler) {}

  void Read() {
    parser_.emplace();
    parser_->header_limit(kLongestHeader);
    parser_->body_limit(kLongestBody);
    stream_.expires_after(kPatience);
    beast::http::async_read(stream_, buffer_, *parser_, [self = shared_from_this()](beast::error_code error, size_t) {
      if (!error) {
        asio::post(self->pool_, [self] { self->Handle(); });
      } else if (const std::optional<Problem> problem = ProblemOf(error)) {
        self->Prepare(problem->ToResponse(), false);
        self->Write();
      }
    });
  }

 private:
  void Handle() {
    const bool keep_alive = parser_->keep_alive();
    const Request request = FromWire(parser_->release());
    Prepare(Answer(handler_, request), keep_alive);
    if (request.method == "HEAD") response_.body().clear();
    asio::post(stream_.get_executor(), [self = shared_from_this()] { self->Write(); });
  }

  void Prepare(Response response, bool keep_alive) {
    response_ = {};
    response_.result(response.status);
    for (const auto& [name, value] : response.headers) response_.set(name, value);
    response_.set("x-content-type-options", "nosniff");
    response_.set(beast::http::field::connection, keep_alive ? "keep-alive" : "close");
    if (response.status != 204 && response.status != 304) response_.content_length(response.body.size());
    response_.body() = std::move(response.body);
  }

  void Write() {
    stream_.expires_after(kPatience);
    beast::http::async_write(stream_, response_, [self = shared_from_this()](beast::error_code error, size_t) {
      if (!error && self->response_.keep_alive()) self->Read();
    });
  }

  beast::tcp_stream stream_;
  asio::thread_pool& pool_;
  const Handler& handler_;
  beast::flat_buffer buffer_;
  std::optional<beast::http::request_parser<beast::http::string_body>> parser_;
  beast::http::response<beast::http::string_body> response_;
};

}  // namespace

class Server::Listener {
 public:
  Listener(const Address& address, int handler_threads, Handler handler)
      : handler_(std::move(handler)),
        acceptor_(io_, tcp::resolver(io_).resolve(address.host, std::to_string(address.port))->endpoint()),
        port_(acceptor_.local_endpoint().port()),
        pool_(handler_threads) {
    Accept();
    io_thread_ = std::thread([this] { io_.run(); });
  }

  ~Listener() {
    io_.stop();
    io_thread_.join();
  }

  int port() const { return port_; }

 private:
  void Accept() {
    acceptor_.async_accept([this](beast::error_code error, tcp::socket socket) {
      if (error) {
        pause_.expires_after(kAcceptPause);
        pause_.async_wait([this](beast::error_code) { Accept(); });
        return;
      }
      socket.set_option(tcp::no_delay(true), error);
      std::make_shared<Connection>(std::move(socket), pool_, handler_)->Read();
      Accept();
    });
  }

  Handler handler_;
  asio::io_context io_;
  tcp::acceptor acceptor_;
  int port_;
  asio::steady_timer pause_{io_};
  asio::thread_pool pool_;
  std::thread io_thread_;
};

Server::Server(const std::string& address, int handler_threads, Handler handler) {
  try {
    listener_ = std::make_unique<Listener>(ParseAddress(address), handler_threads, std::move(handler));
  } catch (const boost::system::system_error& error) {
    throw InputError("cannot listen at {}: {}; choose another address", address, error.code().message());
  }
}

Server::~Server() = default;

int Server::port() const { return listener_->port(); }

}  // namespace roadweave::http
