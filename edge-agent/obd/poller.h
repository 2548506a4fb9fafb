#pragma once

#include <functional>

#include "edge-agent/obd/link.h"

namespace roadweave::agent {

// Keeps asking for the speed, through unplugging and ignition cycles. Asking keeps a vehicle's control units awake and
// would drain its battery, so once it is parked nothing is sent until the engine runs or GPS sees it move.
class ObdPoller {
 public:
  struct Outcome {
    std::optional<int> speed_kmh;
    // Empty if it works, or rests.
    std::string problem;
    // When to poll again, counted from the start of this poll.
    double period_s = 0;
  };

  explicit ObdPoller(std::function<std::unique_ptr<ObdLink>()> open) : open_(std::move(open)) {}

  Outcome Poll(bool parked);

 private:
  std::function<std::unique_ptr<ObdLink>()> open_;
  std::unique_ptr<ObdLink> link_;
};

}  // namespace roadweave::agent
