#pragma once

#include <span>

namespace roadweave::fusion {

// A receiver's error along one axis: white noise, on a bias that wanders as a Gauss-Markov process.
struct PositionNoise {
  double white_m = 0;
  double bias_m = 0;
  double bias_time_s = 0;

  // The variance that the bias gains per second, over short times.
  double wander_m2_per_s() const { return 2 * bias_m * bias_m / bias_time_s; }
};

// A consumer receiver under an open sky.
inline constexpr PositionNoise kUsualHorizontalNoise{.white_m = 0.5, .bias_m = 2.5, .bias_time_s = 40};
inline constexpr PositionNoise kUsualVerticalNoise{.white_m = 0.8, .bias_m = 5, .bias_time_s = 40};
inline constexpr double kUsualVelocityNoiseMps = 0.15;

// Receivers differ a hundredfold, so the noise is learnt from how much the residuals change between fixes that are
// `interval_s` apart. A receiver that is rougher than usual gets more white noise. One that is smoother gets less, and
// a slower bias too, so that the track follows it instead of the odometry.
PositionNoise LearnPositionNoise(std::span<const double> changes_m, double interval_s, const PositionNoise& usual);

double LearnVelocityNoise(std::span<const double> residuals_mps);

}  // namespace roadweave::fusion
