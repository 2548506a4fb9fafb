#include "mapping/odometry/forward/five_point.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <random>
#include <span>
#include <utility>

#include <Eigen/Cholesky>

namespace roadweave::odometry::forward {
namespace {

constexpr std::size_t kMinInliers = 20;
constexpr double kInlierPx = 1.2;
// The residual at which a pair's weight in the refinement has halved.
constexpr double kSoftPx = 0.25;
// No tracker is better than this, whatever its residuals say.
constexpr double kNoiseFloorPx = 0.05;
// How far the true direction strays from the guess: slip, body motion, and a mount that was measured by eye.
constexpr double kDirectionSigma = 0.06;
// Loose enough to matter only where five points leave the rotation open.
constexpr double kRotationSigma = 0.3;
constexpr int kMinSamples = 12;
constexpr int kMaxSamples = 200;
constexpr double kChanceOfMissing = 1e-3;

// The epipolar constraint of one pair: Sampson's distance on the sphere, in radians.
class Epipolar {
 public:
  Epipolar(const RayPair& pair, const Heading& heading)
      : pair_(pair),
        heading_(heading),
        turned_(heading.reference_from_current * pair.current),
        normal_(pair.reference.cross(turned_)),
        reference_cosine_(heading.direction.dot(pair.reference)),
        current_cosine_(heading.direction.dot(turned_)),
        scale_(1 / std::sqrt(2 + 1e-9 - reference_cosine_ * reference_cosine_ - current_cosine_ * current_cosine_)) {}

  double residual() const { return scale_ * heading_.direction.dot(normal_); }
  // How far the point has moved away from the direction of travel.
  double outflow() const { return std::numbers::sqrt2 * scale_ * (reference_cosine_ - current_cosine_); }

  Vector5d Gradient(const Eigen::Matrix<double, 3, 2>& tangents) const {
    const Eigen::Vector3d plane =
        heading_.reference_from_current.transpose() * heading_.direction.cross(pair_.reference);
    const Eigen::Vector3d by_direction =
        normal_ + residual() * scale_ * (reference_cosine_ * pair_.reference + current_cosine_ * turned_);
    Vector5d gradient;
    gradient << pair_.current.cross(plane), tangents.transpose() * by_direction;
    return scale_ * gradient;
  }

 private:
  const RayPair& pair_;
  const Heading& heading_;
  Eigen::Vector3d turned_;
  Eigen::Vector3d normal_;
  double reference_cosine_;
  double current_cosine_;
  double scale_;
};

struct Candidate {
  Heading heading;
  int sense = 1;
  double cost = std::numeric_limits<double>::infinity();
};

class HeadingSolver {
 public:
  HeadingSolver(const std::vector<RayPair>& pairs, Heading guess, const HeadingOptions& options)
      : pairs_(pairs), guess_(std::move(guess)), options_(options) {}

  Candidate Ransac() const {
    // A fixed seed: the same frames must always give the same motion.
    std::minstd_rand random(1);
    Candidate best = Score(guess_);
    double needed = kMaxSamples;
    for (int sample = 0; sample < kMinSamples || sample < needed; ++sample) {
      std::array<RayPair, 5> five;
      for (RayPair& pair : five) pair = pairs_[random() % pairs_.size()];
      Heading heading = guess_;
      for (int iteration = 0; iteration < 3; ++iteration) Improve(five, false, heading);
      if (const Candidate candidate = Score(heading); candidate.cost < best.cost) {
        best = candidate;
        const double all_good = std::pow(1.0 * Inliers(best).size() / pairs_.size(), 5);
        needed = std::min<double>(kMaxSamples, -std::log(kChanceOfMissing) / (all_good + 1e-9));
      }
    }
    return best;
  }

  std::vector<RayPair> Inliers(const Candidate& candidate) const {
    std::vector<RayPair> inliers;
    for (const RayPair& pair : pairs_) {
      if (Miss(Epipolar(pair, candidate.heading), candidate.sense) < 1) inliers.push_back(pair);
    }
    return inliers;
  }

  // One Gauss-Newton step. Returns the information, with the noise taken from the residuals.
  Matrix5d Improve(std::span<const RayPair> pairs, bool robust, Heading& heading) const {
    const Eigen::Matrix<double, 3, 2> tangents = TangentsOf(heading.direction);
    const double soft = kSoftPx * options_.pixel_rad;
    Matrix5d hessian = Matrix5d::Zero();
    Vector5d slope = Vector5d::Zero();
    double squares = 0;
    double weights = 0;
    for (const RayPair& pair : pairs) {
      const Epipolar epipolar(pair, heading);
      const double residual = epipolar.residual();
      const double weight = robust ? 1 / (1 + residual * residual / (soft * soft)) : 1;
      const Vector5d gradient = epipolar.Gradient(tangents);
      hessian += weight * gradient * gradient.transpose();
      slope += weight * residual * gradient;
      squares += weight * residual * residual;
      weights += weight;
    }
    const double variance = robust ? squares / weights + std::pow(kNoiseFloorPx * options_.pixel_rad, 2) : soft * soft;
    Vector5d prior;
    prior << Eigen::Vector3d::Constant(std::pow(kRotationSigma, -2)),
        Eigen::Vector2d::Constant(std::pow(kDirectionSigma, -2));
    Matrix5d information = hessian / variance + Matrix5d(prior.asDiagonal());
    heading = heading.Moved(-information.llt().solve(slope / variance + prior.cwiseProduct(heading.Minus(guess_))));
    return information;
  }

 private:
  // The square of a pair's error as a share of the inlier bound, up to 1.
  double Miss(const Epipolar& epipolar, int sense) const {
    const double wrong_flow = options_.standing ? epipolar.outflow() / 2 : std::min(sense * epipolar.outflow(), 0.0);
    const double bound = kInlierPx * options_.pixel_rad;
    return std::min((epipolar.residual() * epipolar.residual() + wrong_flow * wrong_flow) / (bound * bound), 1.0);
  }

  Candidate Score(const Heading& heading) const {
    double forward_cost = 0;
    double reverse_cost = 0;
    for (const RayPair& pair : pairs_) {
      const Epipolar epipolar(pair, heading);
      forward_cost += Miss(epipolar, 1);
      reverse_cost += Miss(epipolar, -1);
    }
    const double stray = (heading.direction - guess_.direction).squaredNorm() / std::pow(kDirectionSigma, 2);
    return {heading, forward_cost <= reverse_cost ? 1 : -1, std::min(forward_cost, reverse_cost) + stray};
  }

  const std::vector<RayPair>& pairs_;
  Heading guess_;
  HeadingOptions options_;
};

}  // namespace

std::optional<HeadingFit> FitHeading(const std::vector<RayPair>& pairs, const Heading& guess,
                                     const HeadingOptions& options) {
  if (pairs.size() < kMinInliers) return std::nullopt;
  const HeadingSolver solver(pairs, guess, options);
  Candidate best = solver.Ransac();
  HeadingFit fit{.sense = best.sense};
  for (int round = 0; round < 2; ++round) {
    fit.inliers = solver.Inliers(best);
    if (fit.inliers.size() < kMinInliers) return std::nullopt;
    for (int iteration = 0; iteration < 4; ++iteration)
      fit.information = solver.Improve(fit.inliers, true, best.heading);
  }
  fit.heading = best.heading;
  return fit;
}

Triangle TriangleOf(const RayPair& pair, const Heading& heading) {
  const Eigen::Vector3d turned = heading.reference_from_current * pair.current;
  const Eigen::Vector3d plane = heading.direction.cross(pair.reference);
  return {pair.reference.cross(turned).dot(plane.normalized()), plane.norm(), heading.direction.cross(turned).norm()};
}

}  // namespace roadweave::odometry::forward
