#include "mapping/fusion/graph/receiver_noise.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/base/median.h"

namespace roadweave::fusion {
namespace {

// The sigma of values about 0, unmoved by outliers.
double RobustSigma(std::span<const double> values) {
  constexpr double kSigmasPerMedian = 1.4826;
  std::vector<double> sizes;
  for (const double value : values) sizes.push_back(std::abs(value));
  return kSigmasPerMedian * Median(std::move(sizes));
}

// How much the error changes over some time: one point of its variogram.
struct Change {
  double lag_s = 0;
  double log_sigma = 0;
  // One over the variance of that.
  double weight = 0;
};

std::vector<Change> MeasureChanges(const ErrorSeries& errors) {
  // The antenna sways by this much between nodes.
  constexpr double kLeastM = 0.01;
  // A median is worth this share of the values, and no receiver follows the model more closely than by a tenth.
  constexpr double kEfficiency = 0.37;
  constexpr double kModelSigma = 0.1;
  std::vector<Change> changes;
  for (std::size_t lag = 1; lag == 1 || lag * errors.interval_s <= errors.held_s; lag *= 2) {
    std::vector<double> changes_m;
    for (const std::vector<double>& axis : errors.axes_m) {
      // The track has taken up whatever changes over much of the drive.
      if (lag > 1 && 2 * lag > axis.size()) continue;
      for (std::size_t i = lag; i < axis.size(); ++i) {
        if (!std::isnan(axis[i] - axis[i - lag])) changes_m.push_back(axis[i] - axis[i - lag]);
      }
    }
    if (changes_m.empty()) break;
    const double variance = lag / (2 * kEfficiency * changes_m.size()) + kModelSigma * kModelSigma;
    changes.push_back({lag * errors.interval_s, std::log(std::max(RobustSigma(changes_m), kLeastM)), 1 / variance});
  }
  return changes;
}

// Minus twice the logarithm of the posterior. The priors have heavy tails, so a few dozen fixes outweigh any of them.
double CostOf(const PositionNoise& noise, const PositionNoise& usual, std::span<const Change> changes) {
  const auto prior = [](double ratio, double log_sigma) {
    constexpr double kFreedom = 4;
    return (kFreedom + 1) * std::log1p(std::pow(std::log(ratio) / log_sigma, 2) / kFreedom);
  };
  // More wander than was expected comes of reflections, which pass quickly.
  const double usual_s = usual.wander_s / std::sqrt(std::max(1.0, noise.wander_m / usual.wander_m));
  double cost = prior(noise.white_m / usual.white_m, 1) + prior(noise.wander_m / usual.wander_m, 0.4) +
                prior(noise.wander_s / usual_s, 0.6);
  for (const Change& change : changes) {
    const double variance_m2 =
        2 * (std::pow(noise.white_m, 2) - std::pow(noise.wander_m, 2) * std::expm1(-change.lag_s / noise.wander_s));
    cost += change.weight * std::pow(std::log(variance_m2) / 2 - change.log_sigma, 2);
  }
  return cost;
}

// A compass search over the logarithms.
PositionNoise Descend(PositionNoise noise, const auto& cost_of) {
  constexpr int kStepSizes = 6;
  for (int halvings = 0; halvings < kStepSizes; ++halvings) {
    const double step = std::exp(std::ldexp(1, -halvings));
    for (bool moved = true; moved;) {
      moved = false;
      for (const auto member : {&PositionNoise::white_m, &PositionNoise::wander_m, &PositionNoise::wander_s}) {
        for (const double factor : {step, 1 / step}) {
          PositionNoise trial = noise;
          trial.*member *= factor;
          if (!(cost_of(trial) < cost_of(noise))) continue;
          noise = trial;
          moved = true;
        }
      }
    }
  }
  return noise;
}

}  // namespace

// Reflections change as the vehicle passes buildings, within seconds, and the satellites move over minutes.
PositionNoise UsualNoise(double sigma_m) {
  // The atmosphere and the orbits change too slowly for a drive to average them out.
  constexpr double kLeastOffsetShare = 0.3;
  return {.white_m = 0.25 * sigma_m, .wander_m = sigma_m, .wander_s = 45, .offset_m = kLeastOffsetShare * sigma_m};
}

// Over a time t, the error changes with a variance of 2 white² + 2 wander² (1 - exp(-t / T)).
PositionNoise LearnPositionNoise(const ErrorSeries& errors, double sigma_m) {
  const PositionNoise usual = UsualNoise(sigma_m);
  const std::vector<Change> changes = MeasureChanges(errors);
  if (changes.empty()) return usual;
  const auto cost_of = [&](const PositionNoise& noise) { return CostOf(noise, usual, changes); };
  // A receiver that is nothing like the expected one has a minimum of its own.
  PositionNoise noise = std::ranges::min(
      {Descend(usual, cost_of), Descend(UsualNoise(2 * std::exp(changes.front().log_sigma)), cost_of)}, {}, cost_of);
  const double unseen_m2 = std::max(0.0, std::pow(sigma_m, 2) - std::pow(noise.wander_m, 2));
  noise.offset_m = std::max(std::sqrt(unseen_m2), usual.offset_m);
  return noise;
}

double LearnVelocityNoise(std::span<const double> residuals_mps) {
  constexpr double kUsualMps = 0.15;
  constexpr double kWorthOfUsual = 15;
  // The antenna sways by this much between nodes.
  constexpr double kLeastMps = 0.07;
  if (residuals_mps.empty()) return kUsualMps;
  const double measured_mps = std::max(kLeastMps, RobustSigma(residuals_mps));
  return kUsualMps * std::pow(measured_mps / kUsualMps, residuals_mps.size() / (residuals_mps.size() + kWorthOfUsual));
}

}  // namespace roadweave::fusion
