#pragma once

#include <algorithm>
#include <cmath>
#include <random>

namespace roadweave::agent {

// Waits that double after each failure. Each is cut by a random share, so that a fleet which lost the server together
// does not come back together.
class Backoff {
 public:
  explicit Backoff(double longest_s) : longest_s_(longest_s) {}

  double NextWaitS() {
    constexpr double kFirstS = 0.5;
    const double ceiling_s = std::min(longest_s_, std::ldexp(kFirstS, failures_++));
    return std::uniform_real_distribution(ceiling_s / 4, ceiling_s)(random_);
  }
  void Reset() { failures_ = 0; }

 private:
  double longest_s_;
  int failures_ = 0;
  std::minstd_rand random_{std::random_device()()};
};

// Holds the mean rate of sending under a cap. Idle time earns no burst.
class BandwidthCap {
 public:
  // 0 for no cap.
  explicit BandwidthCap(double bytes_per_s) : bytes_per_s_(bytes_per_s) {}

  // How long to wait before sending these bytes.
  double WaitS(std::size_t bytes, double uptime) {
    if (bytes_per_s_ == 0) return 0;
    const double start = std::max(free_uptime_, uptime);
    free_uptime_ = start + static_cast<double>(bytes) / bytes_per_s_;
    return start - uptime;
  }

 private:
  double bytes_per_s_;
  double free_uptime_ = 0;
};

}  // namespace roadweave::agent
