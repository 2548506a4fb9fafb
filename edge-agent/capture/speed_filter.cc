#include "edge-agent/capture/speed_filter.h"

#include <algorithm>

namespace roadweave::agent {
namespace {

// No acceleration lasts long enough to be trusted for more.
constexpr double kHorizonS = 1.5;

}  // namespace

void SpeedFilter::Add(double uptime, double speed_mps, double sigma_mps) {
  // The spectral density of jerk, in m²/s⁵: a driver changes the acceleration by about 1.4 m/s² in a second.
  constexpr double kJerkDensity = 2;
  constexpr double kUnknownAccelerationVariance = 2;
  const double dt = uptime - uptime_.value_or(uptime);
  const bool restart = !uptime_ || dt > 2 * kHorizonS || speed_mps == 0;
  if (dt < 0) return;
  uptime_ = uptime;
  at_rest_ = speed_mps == 0;
  if (restart) {
    speed_mps_ = speed_mps;
    acceleration_mps2_ = 0;
    speed_variance_ = sigma_mps * sigma_mps;
    covariance_ = 0;
    acceleration_variance_ = kUnknownAccelerationVariance;
    return;
  }

  speed_mps_ += dt * acceleration_mps2_;
  speed_variance_ += dt * (2 * covariance_ + dt * (acceleration_variance_ + dt * kJerkDensity / 3));
  covariance_ += dt * (acceleration_variance_ + dt * kJerkDensity / 2);
  acceleration_variance_ += dt * kJerkDensity;

  const double surprise_mps = speed_mps - speed_mps_;
  const double speed_gain = speed_variance_ / (speed_variance_ + sigma_mps * sigma_mps);
  const double acceleration_gain = covariance_ / (speed_variance_ + sigma_mps * sigma_mps);
  speed_mps_ += speed_gain * surprise_mps;
  acceleration_mps2_ += acceleration_gain * surprise_mps;
  acceleration_variance_ -= acceleration_gain * covariance_;
  covariance_ *= 1 - speed_gain;
  speed_variance_ *= 1 - speed_gain;
}

double SpeedFilter::SpeedAt(double uptime) const {
  if (at_rest_) return 0;
  return std::max(0.0, speed_mps_ + acceleration_mps2_ * std::min(uptime - *uptime_, kHorizonS));
}

}  // namespace roadweave::agent
