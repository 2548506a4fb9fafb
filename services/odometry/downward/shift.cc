#include "services/odometry/downward/shift.h"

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
Eigen::Affine2d FitShift(std::span<const Match> matches, double max_zoom) {
  Match centre{Eigen::Vector2d::Zero(), Eigen::Vector2d::Zero()};
  for (const Match& match : matches) {
    centre.previous += match.previous / matches.size();
    centre.current += match.current / matches.size();
  }
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
  double spread = std::numeric_limits<double>::min();
  for (const Match& match : matches) {
    spread += (match.current - centre.current).squaredNorm();
    covariance += (match.previous - centre.previous) * (match.current - centre.current).transpose();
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

std::vector<Match> InliersOf(const Eigen::Affine2d& previous_from_current, std::span<const Match> matches,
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
  std::vector<Match> best;
  double draws = options.max_draws;
  for (int draw = 0; draw < draws; ++draw) {
    const std::size_t first = random() % moving.size();
    const std::size_t second = (first + 1 + random() % (moving.size() - 1)) % moving.size();
    std::vector<Match> inliers =
        InliersOf(FitShift(std::array{moving[first], moving[second]}, options.max_zoom), moving, options.max_residual);
    if (inliers.size() <= best.size()) continue;
    best = std::move(inliers);
    draws = std::min(draws, DrawsNeeded(static_cast<double>(best.size()) / moving.size(), options.confidence));
  }

  // Two points fix the turn poorly, so their inliers may be only those nearby. A wider net first reaches the rest.
  for (const double widening : {2.0, 1.5, 1.0, 1.0}) {
    if (best.size() < 2) break;
    best = InliersOf(FitShift(best, options.max_zoom), moving, widening * options.max_residual);
  }
  if (std::cmp_less(best.size(), options.min_inliers)) return std::nullopt;
  return Shift{FitShift(best, options.max_zoom), static_cast<int>(best.size())};
}

}  // namespace roadweave::odometry
