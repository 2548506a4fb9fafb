#include "services/rpc/acceptor.h"

#include <cerrno>
#include <system_error>
#include <utility>

#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/input_error.h"
#include "common/http/message.h"

namespace roadweave::rpc {
namespace {

constexpr auto kAcceptorPause = std::chrono::milliseconds(100);

void SetOption(int socket, int level, int option, int value) {
  setsockopt(socket, level, option, &value, sizeof value);
}

// 0 if it is closed.
std::uint64_t InodeOf(int socket) {
  struct stat status = {};
  fstat(socket, &status);
  return status.st_ino;
}

// At every address that the host has on this machine. As in gRPC, 0.0.0.0 and [::] each stand for both families.
std::vector<std::shared_ptr<const int>> ListenAt(const std::string& address) {
  const auto [host, port] = http::ParseAddress(address);
  const bool everywhere = host == "0.0.0.0" || host == "::";
  const addrinfo hints = {.ai_flags = AI_PASSIVE, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error =
          getaddrinfo(everywhere ? nullptr : host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    throw InputError("cannot listen at {}: {}", address, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);

  std::vector<std::shared_ptr<const int>> listeners;
  int error = 0;
  for (const addrinfo* local = found; local != nullptr && error != EADDRINUSE; local = local->ai_next) {
    const std::shared_ptr<const int> listener(
        new int(socket(local->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)), [](const int* socket) {
          close(*socket);
          delete socket;
        });
    SetOption(*listener, SOL_SOCKET, SO_REUSEADDR, 1);
    if (local->ai_family == AF_INET6) SetOption(*listener, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    if (bind(*listener, local->ai_addr, local->ai_addrlen) == 0 && listen(*listener, SOMAXCONN) == 0) {
      listeners.push_back(listener);
    } else {
      error = errno;
    }
  }
  if (listeners.empty() || error == EADDRINUSE) {
    throw InputError("cannot listen at {}: {}; choose another address", address,
                     std::generic_category().message(error));
  }
  return listeners;
}

}  // namespace

Acceptor::Acceptor(const net::Listening& listening, Receiver receiver)
    : most_connections_(net::MakeRoomForConnections(listening.most_connections)),
      receiver_(std::move(receiver)),
      listeners_(ListenAt(listening.address)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Acceptor::Run(const std::stop_token& stop) {
  std::vector<pollfd> events;
  events.reserve(listeners_.size());
  for (const auto& listener : listeners_) events.push_back({.fd = *listener, .events = POLLIN});
  while (!stop.stop_requested()) {
    if (poll(events.data(), events.size(), kAcceptorPause.count()) <= 0) continue;
    for (const pollfd& event : events) {
      if (event.revents != 0) Accept(event.fd);
    }
  }
}

void Acceptor::Accept(int listener) {
  const int connection = accept4(listener, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (connection < 0) {
    if (errno == EMFILE || errno == ENFILE) std::this_thread::sleep_for(kAcceptorPause);
    return;
  }
  inodes_.erase(connection);
  if (!HasRoom()) {
    net::NoteRefusedConnection(most_connections_);
    close(connection);
    return;
  }
  SetOption(connection, IPPROTO_TCP, TCP_NODELAY, 1);
  inodes_[connection] = InodeOf(connection);
  receiver_(listener, connection);
}

bool Acceptor::HasRoom() {
  const auto now = std::chrono::steady_clock::now();
  if (std::ssize(inodes_) >= most_connections_ && now - counted_at_ > kAcceptorPause) {
    std::erase_if(inodes_, [](const auto& entry) { return InodeOf(entry.first) != entry.second; });
    counted_at_ = now;
  }
  return std::ssize(inodes_) < most_connections_;
}

}  // namespace roadweave::rpc
