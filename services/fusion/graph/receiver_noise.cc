#include "services/fusion/graph/receiver_noise.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/statistics/median.h"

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

std::vector<double> ChangesOver(std::size_t lag, std::span<const std::vector<double>> errors_m) {
  std::vector<double> changes_m;
  for (const std::vector<double>& axis : errors_m) {
    for (std::size_t i = lag; i < axis.size(); ++i) {
      if (!std::isnan(axis[i] - axis[i - lag])) changes_m.push_back(axis[i] - axis[i - lag]);
    }
  }
  return changes_m;
}

}  // namespace

// Over a time t, the error changes with a variance of 2 white² + 2 wander² (1 - exp(-t / T)). Two times give both.
PositionNoise LearnPositionNoise(std::span<const std::vector<double>> errors_m, double interval_s,
                                 const PositionNoise& usual) {
  // An RTK receiver's.
  constexpr double kLeastM = 0.01;
  // Long enough for the wander to show, and short enough for the odometry to hold.
  constexpr std::size_t kLongLag = 5;
  const auto wander_share = [&](std::size_t lag) { return 2 * (1 - std::exp(-interval_s * lag / kWanderTimeS)); };
  const auto variance = [&](std::size_t lag) {
    const double usual_m2 = 2 * std::pow(usual.white_m, 2) + wander_share(lag) * std::pow(usual.wander_m, 2);
    return std::pow(RobustSigma(ChangesOver(lag, errors_m), std::sqrt(usual_m2), kLeastM), 2);
  };
  const double short_m2 = variance(1);
  const double long_m2 = variance(kLongLag);
  // About one standard error of their difference.
  const double doubt_m2 = 3 * std::max(short_m2, long_m2) / std::sqrt(1.0 + ChangesOver(kLongLag, errors_m).size());
  const double growth_m2 = std::max(0.0, long_m2 - short_m2) + doubt_m2;
  const double wander_m2 =
      std::min(std::pow(usual.wander_m, 2), growth_m2 / (wander_share(kLongLag) - wander_share(1)));
  const double white_m2 = std::max(short_m2 - wander_share(1) * wander_m2, short_m2 / 4) / 2;
  return {.white_m = std::sqrt(white_m2),
          .wander_m = std::sqrt(wander_m2),
          .offset_m = std::sqrt(std::pow(usual.offset_m, 2) + std::pow(usual.wander_m, 2) - wander_m2)};
}

double LearnVelocityNoise(std::span<const double> residuals_mps) {
  // The antenna sways by this much between nodes.
  constexpr double kLeastMps = 0.07;
  return RobustSigma(residuals_mps, kUsualVelocityNoiseMps, kLeastMps);
}

}  // namespace roadweave::fusion
