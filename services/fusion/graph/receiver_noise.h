#pragma once

#include <span>
#include <vector>

namespace roadweave::fusion {

// The time over which a receiver's wandering error forgets itself.
inline constexpr double kWanderTimeS = 40;

// A receiver's error along one axis, as sigmas: white noise, a Gauss-Markov wander, and an offset that stays.
struct PositionNoise {
  double white_m = 0;
  double wander_m = 0;
  double offset_m = 0;
};

// A consumer receiver under an open sky.
inline constexpr PositionNoise kUsualHorizontalNoise{.white_m = 0.5, .wander_m = 2.5, .offset_m = 0.5};
inline constexpr PositionNoise kUsualVerticalNoise{.white_m = 0.8, .wander_m = 5, .offset_m = 1};
inline constexpr double kUsualVelocityNoiseMps = 0.15;

// Receivers differ a hundredfold, so their noise is learnt from their errors against the track, taken `interval_s`
// apart. Each row is one axis, with NaN where there is no error to give. The wander is taken to be less than usual only
// if the errors show that, and the rest then counts as offset: no drive can tell a true receiver from a steadily wrong
// one.
PositionNoise LearnPositionNoise(std::span<const std::vector<double>> errors_m, double interval_s,
                                 const PositionNoise& usual);

double LearnVelocityNoise(std::span<const double> residuals_mps);

}  // namespace roadweave::fusion
