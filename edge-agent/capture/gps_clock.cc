#include "edge-agent/capture/gps_clock.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace roadweave::agent {

bool GpsClock::Observe(double time, double uptime) {
  // A receiver that learns of a leap second jumps by more.
  constexpr double kJumpS = 0.7;
  constexpr std::size_t kDissentersForJump = 3;
  constexpr double kDissentForS = 1.5;
  constexpr double kMemoryS = 60;
  // Ten times a crystal's drift, and far less than the time between two frames.
  constexpr double kMostSlewPerFixS = 0.001;

  if (std::exchange(last_time_, time) == time) return false;
  const Witness witness{uptime, time - uptime};
  if (offset_s_ && std::abs(witness.offset_s - *offset_s_) > kJumpS) {
    if (!dissenters_.empty() && std::abs(witness.offset_s - dissenters_.front().offset_s) > kJumpS) dissenters_.clear();
    dissenters_.push_back(witness);
    if (dissenters_.size() < kDissentersForJump || uptime - dissenters_.front().uptime < kDissentForS) return false;
    witnesses_ = dissenters_;
    offset_s_.reset();
    ++era_;
  }
  dissenters_.clear();
  witnesses_.push_back(witness);
  while (witnesses_.front().uptime < uptime - kMemoryS) witnesses_.pop_front();

  const double best_s = std::ranges::max(witnesses_, {}, &Witness::offset_s).offset_s;
  offset_s_ = offset_s_ ? std::clamp(best_s, *offset_s_ - kMostSlewPerFixS, *offset_s_ + kMostSlewPerFixS) : best_s;
  return true;
}

std::optional<double> GpsClock::TimeAt(double uptime) const {
  if (!offset_s_) return std::nullopt;
  return uptime + *offset_s_;
}

}  // namespace roadweave::agent
