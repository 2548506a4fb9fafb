#include "mapping/odometry/downward/shift.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <limits>
#include <random>
#include <utility>
#include <vector>

#include <Eigen/SVD>

namespace roadweave::odometry {
namespace {

// Kabsch and Umeyama: the rotation is U Vᵀ of the centred points' cross-covariance, kept from being a reflection, and
// the zoom is the sum of its singular values over the points' spread.
Eigen::Affine2d FitShift(std::span<const Match> matches, const Eigen::VectorXd& weights, double max_zoom) {
  const Eigen::VectorXd shares = weights / weights.sum();
  Match centre{Eigen::Vector2d::Zero(), Eigen::Vector2d::Zero()};
  for (int i = 0; i < shares.size(); ++i) {
    centre.previous += shares[i] * matches[i].previous;
    centre.current += shares[i] * matches[i].current;
  }
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
  double spread = std::numeric_limits<double>::min();
  for (int i = 0; i < shares.size(); ++i) {
    const Eigen::Vector2d current = matches[i].current - centre.current;
    spread += shares[i] * current.squaredNorm();
    covariance += shares[i] * (matches[i].previous - centre.previous) * current.transpose();
  }
  const Eigen::JacobiSVD<Eigen::Matrix2d> svd(covariance, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Eigen::Vector2d handedness(1, (svd.matrixU() * svd.matrixV().transpose()).determinant());
  const Eigen::Matrix2d turn = svd.matrixU() * handedness.asDiagonal() * svd.matrixV().transpose();
  const double zoom = std::clamp((turn.transpose() * covariance).trace() / spread, 1 - max_zoom, 1 + max_zoom);

  Eigen::Affine2d previous_from_current = Eigen::Affine2d::Identity();
  previous_from_current.linear() = zoom * turn;
  previous_from_current.translation() = centre.previous - previous_from_current.linear() * centre.current;
  return previous_from_current;
}

// How far each match is from a shift, in units of the largest residual of an inlier.
Eigen::ArrayXd MissesOf(const Eigen::Affine2d& previous_from_current, std::span<const Match> matches,
                        double max_residual) {
  Eigen::ArrayXd misses(matches.size());
  for (int i = 0; i < misses.size(); ++i) {
    misses[i] = (previous_from_current * matches[i].current - matches[i].previous).norm() / max_residual;
  }
  return misses;
}

double DrawsNeeded(double inlier_share, double confidence) {
  return std::log1p(-confidence) / std::log1p(-inlier_share * inlier_share);
}

}  // namespace

Eigen::Isometry2d Shift::RigidAt(const Eigen::Vector2d& current) const {
  const Eigen::Rotation2Dd turn(std::atan2(previous_from_current(1, 0), previous_from_current(0, 0)));
  return Eigen::Translation2d(previous_from_current * current) * turn * Eigen::Translation2d(-current);
}

std::optional<Shift> EstimateShift(std::span<const Match> matches, const ShiftOptions& options) {
  std::vector<Match> moving;
  std::ranges::copy_if(matches, std::back_inserter(moving), [&](const Match& match) {
    return (match.current - match.previous).norm() >= options.min_length;
  });
  if (std::cmp_less(moving.size(), std::max(2, options.min_inliers))) return std::nullopt;

  std::minstd_rand random;  // Seeded alike every time, so that the same frames give the same map.
  const auto shift_of = [&](const Eigen::Affine2d& fitted) {
    return Shift{fitted, static_cast<int>((MissesOf(fitted, moving, options.max_residual) <= 1).count())};
  };
  Shift best{Eigen::Affine2d::Identity()};
  double draws = options.max_draws;
  for (int draw = 0; draw < draws; ++draw) {
    const std::size_t first = random() % moving.size();
    const std::size_t second = (first + 1 + random() % (moving.size() - 1)) % moving.size();
    const Shift drawn =
        shift_of(FitShift(std::array{moving[first], moving[second]}, Eigen::Vector2d::Ones(), options.max_zoom));
    if (drawn.inliers <= best.inliers) continue;
    best = drawn;
    draws = std::min(draws, DrawsNeeded(static_cast<double>(best.inliers) / moving.size(), options.confidence));
  }

  // Two points fix the turn poorly, so their inliers may be only those nearby. Cauchy's weights reach the rest.
  constexpr int kRefits = 8;
  constexpr double kMaxMiss = 3;
  for (int refit = 0; refit < kRefits && best.inliers >= 2; ++refit) {
    const Eigen::ArrayXd misses = MissesOf(best.previous_from_current, moving, options.max_residual);
    best = shift_of(FitShift(moving, (misses < kMaxMiss).select(1 / (1 + misses.square()), 0), options.max_zoom));
  }
  if (best.inliers < options.min_inliers) return std::nullopt;
  return best;
}

}  // namespace roadweave::odometry
