#include "common/daemon/stop_signal.h"

#include <cerrno>
#include <csignal>

#include <poll.h>
#include <sys/eventfd.h>

namespace roadweave {
namespace {

// Never read, so once written it wakes every waiter, now and later.
int stop_event = -1;

void OnStopSignal(int /*signal*/) {
  const int interrupted_errno = errno;
  eventfd_write(stop_event, 1);
  errno = interrupted_errno;
}

}  // namespace

void CatchStopSignals() {
  stop_event = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  std::signal(SIGTERM, OnStopSignal);
  std::signal(SIGINT, OnStopSignal);
  // A peer that hangs up is an error of that one write.
  std::signal(SIGPIPE, SIG_IGN);
}

bool StopRequested(std::chrono::milliseconds patience) {
  pollfd event = {.fd = stop_event, .events = POLLIN};
  const int ready = poll(&event, 1, static_cast<int>(patience.count()));
  return ready > 0 || (ready < 0 && poll(&event, 1, 0) > 0);
}

void WaitForStop() {
  while (!StopRequested(std::chrono::hours(1))) {
  }
}

}  // namespace roadweave
