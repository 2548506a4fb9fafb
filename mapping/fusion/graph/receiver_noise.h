#pragma once

#include <span>
#include <vector>

namespace roadweave::fusion {

// A receiver's error along one axis, as sigmas: white noise, a Gauss-Markov wander, and an offset that stays.
struct PositionNoise {
  double white_m = 0;
  double wander_m = 0;
  // The time over which the wander forgets itself.
  double wander_s = 0;
  double offset_m = 0;
};

// How an error of `sigma_m` in all is usually made up.
PositionNoise UsualNoise(double sigma_m);

// A receiver's errors against the track.
struct ErrorSeries {
  // Each row is one axis, with NaN where there is no error to give.
  std::span<const std::vector<double>> axes_m;
  double interval_s = 1;
  // For how long the other sensors hold the track's shape. Over longer times it follows the fixes, and hides their
  // error.
  double held_s = 0;
};

// Receivers differ a thousandfold, so their noise is learnt, be it more or less than the expected `sigma_m`. What the
// errors do not show of that counts as offset: no drive can tell a true receiver from a steadily wrong one.
PositionNoise LearnPositionNoise(const ErrorSeries& errors, double sigma_m);

double LearnVelocityNoise(std::span<const double> residuals_mps);

}  // namespace roadweave::fusion
