#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <thread>
#include <vector>

#include "common/net/listening.h"

namespace roadweave::rpc {

// Takes TCP connections for gRPC, which by itself has no limit on them, and stops listening for good once it runs out
// of files. One too many is closed at once. It works from construction until destruction.
class Acceptor {
 public:
  // Becomes the owner of the connection's socket.
  using Receiver = std::function<void(int listener, int connection)>;

  // Throws InputError if it cannot listen at the address, HOST:PORT.
  Acceptor(const net::Listening& listening, Receiver receiver);

 private:
  void Run(const std::stop_token& stop);
  void Accept(int listener);
  bool HasRoom();

  int most_connections_;
  Receiver receiver_;
  std::vector<std::shared_ptr<const int>> listeners_;
  // The receiver does not say when it closes a socket. Its inode tells whether its number is still that one's.
  std::map<int, std::uint64_t> inodes_;
  std::chrono::steady_clock::time_point counted_at_;
  std::jthread thread_;
};

}  // namespace roadweave::rpc
