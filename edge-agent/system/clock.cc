#include "edge-agent/system/clock.h"

#include <chrono>
#include <condition_variable>
#include <mutex>

namespace roadweave::agent {

double Uptime() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

bool SleepFor(double seconds, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, std::chrono::duration<double>(seconds), [] { return false; });
  return !stop.stop_requested();
}

}  // namespace roadweave::agent
