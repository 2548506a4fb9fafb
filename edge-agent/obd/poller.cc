#include "edge-agent/obd/poller.h"

namespace roadweave::agent {

ObdPoller::Outcome ObdPoller::Poll(bool parked) {
  // Faster than this loads the bus for nothing.
  constexpr double kPollS = 0.05;
  constexpr double kIdlingS = 0.5;
  constexpr double kRetryS = 1;
  try {
    if (!link_) link_ = open_();
    if (parked && !link_->EngineRuns()) return {.period_s = kRetryS};
    return {.speed_kmh = link_->ReadSpeedKmh(), .period_s = parked ? kIdlingS : kPollS};
  } catch (const ObdError& error) {
    if (error.kind() == ObdError::Kind::kNoAdapter) link_.reset();
    return {.problem = error.what(), .period_s = kRetryS};
  }
}

}  // namespace roadweave::agent
