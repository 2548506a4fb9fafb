#pragma once

#include <optional>

namespace roadweave::agent {

// A Kalman filter of speed and acceleration. Readings are coarse and already old when they arrive, so the present speed
// must be predicted: braking at 3 m/s², a reading 0.2 s old is a fifth too high at 10 km/h.
class SpeedFilter {
 public:
  // `uptime` is when the speed was true, not when it arrived.
  void Add(double uptime, double speed_mps, double sigma_mps);

  std::optional<double> last_uptime() const { return uptime_; }
  // Never negative, and 0 once a reading says so.
  double SpeedAt(double uptime) const;
  double acceleration_mps2() const { return acceleration_mps2_; }

 private:
  std::optional<double> uptime_;
  double speed_mps_ = 0;
  double acceleration_mps2_ = 0;
  // The covariance of the two.
  double speed_variance_ = 0;
  double covariance_ = 0;
  double acceleration_variance_ = 0;
  bool at_rest_ = true;
};

}  // namespace roadweave::agent
