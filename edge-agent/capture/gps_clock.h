#pragma once

#include <deque>
#include <optional>

namespace roadweave::agent {

// Maps the monotonic clock to GPS time. Fixes only ever arrive late, so the least delayed of the last minute is the
// best witness. The mapping follows it slowly and never runs backward, except when GPS time itself jumps.
class GpsClock {
 public:
  // False for a fix that is repeated, or far from the mapping: it is stale or wrong, and must not be used.
  bool Observe(double time, double uptime);

  // Empty until the first fix.
  std::optional<double> TimeAt(double uptime) const;
  // Counts the jumps. Times from before and after one cannot share a drive.
  int era() const { return era_; }

 private:
  struct Witness {
    double uptime;
    double offset_s;
  };

  // Recent ones that agree with the mapping, and the latest run of those that agree only with one another.
  std::deque<Witness> witnesses_;
  std::deque<Witness> dissenters_;
  std::optional<double> offset_s_;
  double last_time_ = 0;
  int era_ = 0;
};

}  // namespace roadweave::agent
