#pragma once

#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "common/base/median.h"

namespace roadweave {

// A height z that is linear in x and y.
class HeightPlane {
 public:
  // Fits at least one point, with little regard for those further than `tolerance` from the rest. It starts level at
  // their median, and stays level in any direction in which they are not spread.
  HeightPlane(std::span<const Eigen::Vector3d> points, double tolerance) : origin_(points.front().head<2>()) {
    constexpr int kRefits = 8;
    constexpr double kDamping = 1e-9;
    std::vector<double> heights;
    for (const Eigen::Vector3d& point : points) heights.push_back(point.z());
    terms_ = {0, 0, Median(std::move(heights))};
    for (int refit = 0; refit < kRefits; ++refit) {
      Eigen::Matrix3d normal = kDamping * Eigen::Matrix3d::Identity();
      Eigen::Vector3d pull = Eigen::Vector3d::Zero();
      for (const Eigen::Vector3d& point : points) {
        const double weight = 1 / (1 + std::pow(MissOf(point) / tolerance, 2));
        const Eigen::Vector3d factors = FactorsAt(point.x(), point.y());
        normal += weight * factors * factors.transpose();
        pull += weight * MissOf(point) * factors;
      }
      terms_ += normal.ldlt().solve(pull);
    }
  }

  double At(double x, double y) const { return terms_.dot(FactorsAt(x, y)); }
  // Positive above it.
  double MissOf(const Eigen::Vector3d& point) const { return point.z() - At(point.x(), point.y()); }
  double slope() const { return terms_.head<2>().norm(); }

  double MedianMissOf(std::span<const Eigen::Vector3d> points) const {
    std::vector<double> misses;
    for (const Eigen::Vector3d& point : points) misses.push_back(std::abs(MissOf(point)));
    return Median(std::move(misses));
  }

 private:
  Eigen::Vector3d FactorsAt(double x, double y) const { return {x - origin_.x(), y - origin_.y(), 1}; }

  Eigen::Vector2d origin_;
  Eigen::Vector3d terms_;
};

}  // namespace roadweave
