#include "mapping/fusion/roads/particle.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace roadweave::fusion {
namespace {

constexpr double kUsualShiftSigmaM = 2.5;
constexpr double kFarFetchedShiftSigmaM = 10;
constexpr double kFarFetchedShare = 0.1;
// A fused trail keeps its shape: its error changes by this much over a metre, and by ten times that over a hundred.
constexpr double kShiftWalkM = 0.07;

double ShiftSigma(const Station& station, bool far_fetched) {
  return std::max(station.sigma_m, far_fetched ? kFarFetchedShiftSigmaM : kUsualShiftSigmaM);
}

}  // namespace

Particle Particle::Start(const Station& first, bool far_fetched) {
  const double sigma_m = ShiftSigma(first, far_fetched);
  return {.lane = {.sigma_m = 1},
          .far_fetched = far_fetched,
          .covariance = Eigen::Vector3d(sigma_m, sigma_m, 1).cwiseAbs2().asDiagonal(),
          .weight = far_fetched ? kFarFetchedShare : 1 - kFarFetchedShare};
}

// All three are Gauss-Markov processes in distance.
void Particle::Advance(const Station& station) {
  const double sigma_m = ShiftSigma(station, far_fetched);
  // Where GPS is lost, the trail drifts faster.
  const double walk_m = kShiftWalkM * std::max(1.0, station.sigma_m / kUsualShiftSigmaM);
  const double shift_kept = std::exp(-station.step_m * std::pow(walk_m / sigma_m, 2) / 2);
  const Eigen::Vector3d kept(shift_kept, shift_kept, std::exp(-station.step_m / kLaneErrorLengthM));
  mean = mean.cwiseProduct(kept);
  covariance = covariance.cwiseProduct(kept * kept.transpose());
  covariance.diagonal().array() +=
      Eigen::Array3d(sigma_m, sigma_m, lane.sigma_m).square() * (1 - kept.array().square());
}

double Particle::Observe(const Eigen::Vector2d& left, double sigma_m) {
  const Eigen::Vector3d pull_by_state(left.x(), left.y(), -1);
  const Eigen::Vector3d column = covariance * pull_by_state;
  const double variance_m2 = pull_by_state.dot(column) + sigma_m * sigma_m;
  const double surprise_m = pull_m - pull_by_state.dot(mean);
  mean += column * (surprise_m / variance_m2);
  covariance -= column * column.transpose() / variance_m2;
  return std::exp(-surprise_m * surprise_m / (2 * variance_m2)) / std::sqrt(2 * std::numbers::pi * variance_m2);
}

bool Particle::Resembles(const Particle& other) const {
  constexpr double kSameShiftM = 1.2;
  return lane_id == other.lane_id && far_fetched == other.far_fetched && (shift() - other.shift()).norm() < kSameShiftM;
}

}  // namespace roadweave::fusion
