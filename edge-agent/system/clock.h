#pragma once

#include <atomic>
#include <stop_token>

namespace roadweave::agent {

// Seconds on the monotonic clock. The agent never reads the system's date, which is wrong at boot and may jump.
// A name with "uptime" in it is on this clock; a "time" is GPS time, as Unix seconds.
double Uptime();

// False if it was cut short by the stop.
bool SleepFor(double seconds, const std::stop_token& stop);

// A loop's sign of life, for the watchdog.
class Pulse {
 public:
  void Beat() { last_uptime_ = Uptime(); }
  double SilentS() const { return Uptime() - last_uptime_; }

 private:
  std::atomic<double> last_uptime_ = Uptime();
};

}  // namespace roadweave::agent
