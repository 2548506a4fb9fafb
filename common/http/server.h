#pragma once

#include <exception>
#include <memory>
#include <string>

#include "common/http/message.h"
#include "common/net/listening.h"

namespace roadweave::http {

// Thrown by a handler that finds a request to be slow work. The server then gives it to its slow lane.
class TakesLong : public std::exception {};

// Threads of their own for slow requests, so that no number of those holds up the others.
struct SlowLane {
  int threads = 0;
  Handler handler;
};

// An HTTP/1.1 server. One thread moves the bytes of all connections, so an idle or slow client costs no thread.
// Handlers run on a pool of their own and may block, but a shortcut is tried first and spares the way there and back.
// It serves from construction until destruction, which first lets the requests in progress finish.
class Server {
 public:
  // Throws InputError if it cannot listen at the address, HOST:PORT, or use the certificate.
  Server(const net::Listening& listening, int handler_threads, Handler handler, Shortcut shortcut = {},
         SlowLane slow_lane = {});
  ~Server();

  int port() const;

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace roadweave::http
