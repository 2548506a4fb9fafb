#include "services/odometry/downward/shift.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <random>
#include <utility>
#include <vector>

#include <Eigen/SVD>

namespace roadweave::odometry {
namespace {

// Kabsch: the rotation is U Vᵀ of the centred points' cross-covariance, kept from being a reflection.
Eigen::Isometry2d FitRigid(std::span<const Match> matches) {
  Match centre{Eigen::Vector2d::Zero(), Eigen::Vector2d::Zero()};
  for (const Match& match : matches) {
    centre.previous += match.previous / matches.size();
    centre.current += match.current / matches.size();
  }
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
  for (const Match& match : matches) {
    covariance += (match.previous - centre.previous) * (match.current - centre.current).transpose();
  }
  const Eigen::JacobiSVD<Eigen::Matrix2d> svd(covariance, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Eigen::Vector2d handedness(1, (svd.matrixU() * svd.matrixV().transpose()).determinant());

  Eigen::Isometry2d previous_from_current = Eigen::Isometry2d::Identity();
  previous_from_current.linear() = svd.matrixU() * handedness.asDiagonal() * svd.matrixV().transpose();
  previous_from_current.translation() = centre.previous - previous_from_current.linear() * centre.current;
  return previous_from_current;
}

std::vector<Match> InliersOf(const Eigen::Isometry2d& previous_from_current, std::span<const Match> matches,
                             double max_residual) {
  std::vector<Match> inliers;
  std::ranges::copy_if(matches, std::back_inserter(inliers), [&](const Match& match) {
    return (previous_from_current * match.current - match.previous).norm() <= max_residual;
  });
  return inliers;
}

double DrawsNeeded(double inlier_share, double confidence) {
  return std::log1p(-confidence) / std::log1p(-inlier_share * inlier_share);
}

}  // namespace

std::optional<Shift> EstimateShift(std::span<const Match> matches, const ShiftOptions& options) {
  std::vector<Match> moving;
  std::ranges::copy_if(matches, std::back_inserter(moving), [&](const Match& match) {
    return (match.current - match.previous).norm() >= options.min_length;
  });
  if (std::cmp_less(moving.size(), std::max(2, options.min_inliers))) return std::nullopt;

  std::minstd_rand random;  // Seeded alike every time, so that the same frames give the same map.
  std::vector<Match> best;
  double draws = options.max_draws;
  for (int draw = 0; draw < draws; ++draw) {
    const std::size_t first = random() % moving.size();
    const std::size_t second = (first + 1 + random() % (moving.size() - 1)) % moving.size();
    std::vector<Match> inliers =
        InliersOf(FitRigid(std::array{moving[first], moving[second]}), moving, options.max_residual);
    if (inliers.size() <= best.size()) continue;
    best = std::move(inliers);
    draws = std::min(draws, DrawsNeeded(static_cast<double>(best.size()) / moving.size(), options.confidence));
  }

  // Two points fix the turn poorly, so a fit to all their inliers finds more.
  constexpr int kRefits = 3;
  for (int refit = 0; refit < kRefits && best.size() >= 2; ++refit) {
    best = InliersOf(FitRigid(best), moving, options.max_residual);
  }
  if (std::cmp_less(best.size(), options.min_inliers)) return std::nullopt;
  return Shift{FitRigid(best), static_cast<int>(best.size())};
}

}  // namespace roadweave::odometry
