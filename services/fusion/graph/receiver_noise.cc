#include "services/fusion/graph/receiver_noise.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "services/fusion/model/fixes.h"

namespace roadweave::fusion {
namespace {

// The sigma of values about 0, unmoved by outliers, and near the usual one while the values are few.
double RobustSigma(std::span<const double> values, double usual, double least) {
  constexpr double kSigmasPerMedian = 1.4826;
  constexpr double kWorthOfUsual = 15;
  if (values.empty()) return usual;
  std::vector<double> sizes;
  for (const double value : values) sizes.push_back(std::abs(value));
  const double measured = std::max(least, kSigmasPerMedian * Median(std::move(sizes)));
  return usual * std::pow(measured / usual, values.size() / (values.size() + kWorthOfUsual));
}

}  // namespace

PositionNoise LearnPositionNoise(std::span<const double> changes_m, double interval_s, const PositionNoise& usual) {
  // An RTK receiver's.
  constexpr double kLeastChangeM = 0.02;
  const double usual_wander_m2 = usual.wander_m2_per_s() * std::min(interval_s, usual.bias_time_s);
  const double usual_change_m = std::sqrt(usual_wander_m2 + 2 * usual.white_m * usual.white_m);
  const double change_m2 = std::pow(RobustSigma(changes_m, usual_change_m, kLeastChangeM), 2);
  const double wander_m2 = std::min(usual_wander_m2, change_m2 / 2);
  return {.white_m = std::sqrt((change_m2 - wander_m2) / 2),
          .bias_m = usual.bias_m,
          .bias_time_s = usual.bias_time_s * usual_wander_m2 / wander_m2};
}

double LearnVelocityNoise(std::span<const double> residuals_mps) {
  // The antenna sways by this much between nodes.
  constexpr double kLeastMps = 0.07;
  return RobustSigma(residuals_mps, kUsualVelocityNoiseMps, kLeastMps);
}

}  // namespace roadweave::fusion
