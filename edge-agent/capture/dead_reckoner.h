#pragma once

#include <optional>

#include "edge-agent/capture/speed_filter.h"

namespace roadweave::agent {

struct Progress {
  // Empty when unknown, which is not the same as 0.
  std::optional<double> speed_mps;
  double travelled_m = 0;
  // False at rest, and in the last moment of stopping, when it cannot be told from rest.
  bool rolling = false;
};

// Integrates speed into distance: OBD's speed, else GPS's, else for a while the last one known.
class DeadReckoner {
 public:
  // Each `uptime` is when the speed was true.
  void AddObd(double uptime, int speed_kmh);
  void AddGps(double uptime, double speed_mps);

  // Call it often, in order of time.
  Progress Advance(double uptime);

 private:
  SpeedFilter obd_;
  SpeedFilter gps_;
  std::optional<double> last_uptime_;
  double travelled_m_ = 0;
};

}  // namespace roadweave::agent
