#include "common/http/server.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>

#include "common/base/input_error.h"
#include "common/http/stream.h"
#include "common/net/tls.h"
#include "common/telemetry/log.h"

namespace roadweave::http {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast;
using asio::ip::tcp;
using Clock = std::chrono::steady_clock;
using WireRequest = beast::http::request<beast::http::string_body>;

constexpr auto kPatience = std::chrono::seconds(60);
// Connections past the limit are told so, if they ask in this time and are not too many themselves.
constexpr auto kPatienceWithSurplus = std::chrono::seconds(2);
constexpr int kMostSurplus = 100;
constexpr std::uint32_t kLongestHeader = 16 << 10;
constexpr std::uint64_t kLongestBody = 1 << 20;
constexpr std::size_t kLargestWrite = 4 << 20;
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

// Empty if it takes long.
std::optional<Response> Answer(const Handler& handler, const Request& request) {
  try {
    return handler(request);
  } catch (const TakesLong&) {
    return std::nullopt;
  } catch (const Problem& problem) {
    return problem.ToResponse();
  } catch (const std::exception& error) {
    logging::Error("request failed", {{"path", request.PathForLog()}, {"error", error.what()}});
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

// A handler, and the threads that run it.
struct Lane {
  Lane(int threads, Handler answer, Lane* slower_lane)
      : handler(std::move(answer)), slower(slower_lane), pool(threads) {}

  Handler handler;
  Lane* slower;
  asio::thread_pool pool;
};

// What the connections of one server share.
struct Shared {
  Shortcut shortcut;
  int most_connections = 0;
  std::atomic<int> connections = 0;
  std::atomic<int> surplus = 0;
  // Read, and not yet answered.
  std::atomic<int> requests = 0;
  std::atomic<bool> is_stopping = false;
};

std::string HeadOf(const Response& response, bool keep_alive) {
  const auto reason = beast::http::obsolete_reason(beast::http::int_to_status(response.status));
  std::string head =
      fmt::format("HTTP/1.1 {} {}\r\nconnection: {}\r\nx-content-type-options: nosniff\r\n", response.status,
                  std::string_view(reason.data(), reason.size()), keep_alive ? "keep-alive" : "close");
  for (const auto& [name, value] : response.headers) {
    // A line break would start a header of its own.
    head.append(name).append(": ").append(value, 0, value.find_first_of("\r\n")).append("\r\n");
  }
  if (response.status != 204 && response.status != 304)
    head += fmt::format("content-length: {}\r\n", response.body.size());
  return head += "\r\n";
}

// One connection. It is kept alive by whichever of its steps is pending: read, handle, write, and round again.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Socket socket, ssl_ctx_st* tls, Lane& lane, Shared& shared)
      : stream_(std::move(socket), tls),
        lane_(lane),
        shared_(shared),
        is_surplus_(shared.connections >= shared.most_connections) {
    ++(is_surplus_ ? shared_.surplus : shared_.connections);
  }
  ~Connection() { --(is_surplus_ ? shared_.surplus : shared_.connections); }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  void Start() {
    if (is_surplus_) net::NoteRefusedConnection(shared_.most_connections);
    if (shared_.surplus > kMostSurplus && is_surplus_) return;
    AwaitClient();
    WatchDeadline();
    stream_.Open([self = shared_from_this()](Stream::Opening opening) {
      if (opening == Stream::Opening::kDone) self->Read();
      if (opening == Stream::Opening::kPlainHttp) self->Refuse(Problem(400, "this server has TLS: use https://"));
    });
  }

 private:
  void AwaitClient() { deadline_ = Clock::now() + (is_surplus_ ? kPatienceWithSurplus : kPatience); }

  // The timer is set once per deadline that passes, not once per request.
  void WatchDeadline() {
    timer_.expires_at(std::min(deadline_, Clock::now() + kPatience));
    timer_.async_wait([weak = weak_from_this()](beast::error_code error) {
      const auto self = weak.lock();
      if (error || !self) return;
      if (Clock::now() < self->deadline_) {
        self->WatchDeadline();
      } else {
        std::ignore = self->stream_.socket().close(error);
      }
    });
  }

  void Read() {
    parser_.emplace();
    parser_->header_limit(kLongestHeader);
    parser_->body_limit(kLongestBody);
    AwaitClient();
    beast::http::async_read(stream_, buffer_, *parser_, [self = shared_from_this()](beast::error_code error, size_t) {
      if (!error) {
        self->Handle();
      } else if (const std::optional<Problem> problem = ProblemOf(error)) {
        self->Refuse(*problem);
      }
    });
  }

  void Refuse(const Problem& problem) {
    ++shared_.requests;
    request_ = {};
    keep_alive_ = false;
    Write(std::make_shared<Response>(problem.ToResponse()));
  }

  void Handle() {
    if (is_surplus_) {
      Refuse(Problem(
          503, fmt::format("this server takes up to {} connections; try again shortly", shared_.most_connections)));
      return;
    }
    ++shared_.requests;
    keep_alive_ = parser_->keep_alive();
    request_ = FromWire(parser_->release());
    request_.peer = stream_.peer();
    request_.is_tls = stream_.is_tls();
    if (auto ready = shared_.shortcut ? shared_.shortcut(request_) : nullptr) {
      Write(std::move(ready));
      return;
    }
    // The client is not to blame for the time that the handler takes.
    deadline_ = Clock::time_point::max();
    AnswerIn(lane_);
  }

  void AnswerIn(Lane& lane) {
    asio::post(lane.pool, [self = shared_from_this(), &lane]() mutable {
      std::optional<Response> answer = Answer(lane.handler, self->request_);
      if (!answer && lane.slower != nullptr) {
        self->AnswerIn(*lane.slower);
        return;
      }
      auto response = std::make_shared<Response>(
          answer ? *std::move(answer) : Problem(503, "this server takes no slow requests").ToResponse());
      const auto executor = self->stream_.get_executor();
      asio::post(executor, [self = std::move(self), response = std::move(response)] { self->Write(response); });
    });
  }

  void Write(std::shared_ptr<const Response> response) {
    if (shared_.is_stopping) keep_alive_ = false;
    head_ = HeadOf(*response, keep_alive_);
    const std::array<asio::const_buffer, 2> parts = {
        asio::buffer(head_), asio::buffer(response->body, request_.method == "HEAD" ? 0 : response->body.size())};
    // Asio would otherwise hand the kernel 64 KiB at a time.
    const auto all_at_once = [](beast::error_code error, size_t) { return error ? 0 : kLargestWrite; };
    AwaitClient();
    asio::async_write(stream_, parts, all_at_once,
                      [self = shared_from_this(), kept = std::move(response)](beast::error_code error, size_t) {
                        --self->shared_.requests;
                        if (!error && self->keep_alive_) self->Read();
                      });
  }

  Stream stream_;
  Lane& lane_;
  Shared& shared_;
  bool is_surplus_;
  asio::steady_timer timer_{stream_.get_executor()};
  Clock::time_point deadline_;
  beast::flat_buffer buffer_;
  std::optional<beast::http::request_parser<beast::http::string_body>> parser_;
  Request request_;
  bool keep_alive_ = false;
  std::string head_;
};

}  // namespace

class Server::Listener {
 public:
  Listener(const net::Listening& listening, int handler_threads, Handler handler, Shortcut shortcut, SlowLane slow_lane)
      : shared_{std::move(shortcut), net::MakeRoomForConnections(listening.most_connections)},
        certificate_(listening.has_tls() ? std::optional(net::ServerCertificate(listening)) : std::nullopt),
        acceptor_(io_, Resolve(ParseAddress(listening.address))),
        port_(acceptor_.local_endpoint().port()),
        slow_lane_(slow_lane.threads, std::move(slow_lane.handler), nullptr),
        lane_(handler_threads, std::move(handler), slow_lane.threads > 0 ? &slow_lane_ : nullptr) {
    Accept();
    if (certificate_) WatchCertificate();
    io_thread_ = std::thread([this] {
      const auto until_stopped = asio::make_work_guard(io_);
      io_.run();
    });
  }

  ~Listener() {
    shared_.is_stopping = true;
    asio::post(io_, [this] { acceptor_.close(); });
    for (const auto end = Clock::now() + net::kDrainTime; shared_.requests > 0 && Clock::now() < end;) {
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    io_.stop();
    io_thread_.join();
  }

  int port() const { return port_; }

 private:
  tcp::endpoint Resolve(const Address& address) {
    return tcp::resolver(io_).resolve(address.host, std::to_string(address.port))->endpoint();
  }

  void Accept() {
    acceptor_.async_accept(io_, [this](beast::error_code error, Socket socket) {
      if (!acceptor_.is_open()) return;
      if (error) {
        pause_.expires_after(kAcceptPause);
        pause_.async_wait([this](beast::error_code) { Accept(); });
        return;
      }
      std::ignore = socket.set_option(tcp::no_delay(true), error);
      std::make_shared<Connection>(std::move(socket), certificate_ ? certificate_->context() : nullptr, lane_, shared_)
          ->Start();
      Accept();
    });
  }

  void WatchCertificate() {
    renewal_.expires_after(net::kCertificateCheckPeriod);
    renewal_.async_wait([this](beast::error_code) {
      certificate_->Refresh();
      WatchCertificate();
    });
  }

  Shared shared_;
  std::optional<net::ServerCertificate> certificate_;
  asio::io_context io_;
  tcp::acceptor acceptor_;
  int port_;
  asio::steady_timer pause_{io_};
  asio::steady_timer renewal_{io_};
  Lane slow_lane_;
  Lane lane_;
  std::thread io_thread_;
};

Server::Server(const net::Listening& listening, int handler_threads, Handler handler, Shortcut shortcut,
               SlowLane slow_lane) {
  try {
    listener_ = std::make_unique<Listener>(listening, handler_threads, std::move(handler), std::move(shortcut),
                                           std::move(slow_lane));
  } catch (const boost::system::system_error& error) {
    throw InputError("cannot listen at {}: {}; choose another address", listening.address, error.code().message());
  }
}

Server::~Server() = default;

int Server::port() const { return listener_->port(); }

}  // namespace roadweave::http
