#pragma once

#include <array>
#include <cstddef>
#include <initializer_list>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>

#include "mapping/fusion/model/estimate.h"

namespace roadweave::fusion {

// The smoother solves several times, each nearer the answer, so that a poor start does not decide what is an outlier.
struct Pass {
  // Added to the sigma of a camera's motion between nodes. A chain at its true stiffness cannot be bent far in one
  // step.
  double slack_m = 0;
  double slack_rad = 0;
  // Added to the sigma of a placement, which may start thousands of its own sigmas away.
  double placement_slack_m = 0;
  // Whether outliers lose all their pull (Cauchy's loss) or only have it capped (Huber's, which has one minimum).
  bool drops_outliers = true;
};

enum class Errors { kGaussian, kWithOutliers };

// A measurement further than this from the solution is reported as rejected.
inline constexpr double kRejectedSigmas = 5;

// One number of a state, times a weight.
struct Term {
  std::span<double> state;
  int index = 0;
  double weight = 1;
};

// One pass's factor graph. It solves in place, for the nodes' poses and for any other state that a factor names.
class Graph {
 public:
  Graph(std::span<Node> nodes, const Pass& pass);

  // As they stand before this pass.
  std::span<const Node> nodes() const { return nodes_; }
  const Pass& pass() const { return pass_; }
  std::span<double> pose(std::size_t node) { return nodes_[node].pose; }

  // The cameras' mounts are states of one source, which shares them with those added after it.
  void ShareMounts(std::span<std::array<double, 6>> mounts) { mounts_ = mounts; }
  std::span<double> mount(std::size_t camera) { return mounts_[camera]; }

  // The terms, each of a different state, add up to `target`.
  void AddLinear(std::initializer_list<Term> terms, double target, double sigma, Errors errors = Errors::kGaussian);

  // `factor` writes its residuals in sigmas. The sizes are those of the residual and then of each state.
  template <int... kSizes, typename Factor, typename... States>
  void Add(Factor factor, Errors errors, States&&... states) {
    problem_.AddResidualBlock(new ceres::AutoDiffCostFunction<Factor, kSizes...>(new Factor(std::move(factor))),
                              LossFor(errors), states.data()...);
  }

  // False if the solver broke down; the states are then as they were.
  bool Solve();
  // Sets each node's variance to its marginal one. False if some state is not determined.
  bool ComputeVariances();

 private:
  ceres::LossFunction* LossFor(Errors errors) { return errors == Errors::kGaussian ? nullptr : loss_.get(); }

  std::span<Node> nodes_;
  std::span<std::array<double, 6>> mounts_;
  Pass pass_;
  std::unique_ptr<ceres::LossFunction> loss_;
  ceres::Problem problem_;
};

// One kind of evidence, with the states that only it needs. A new sensor or prior joins the smoother as one of these.
class FactorSource {
 public:
  virtual ~FactorSource() = default;

  // Called once per pass.
  virtual void AddTo(Graph& graph) = 0;
  // Called after each pass, to learn from its residuals and to write what it found into the estimate.
  virtual void Review(Estimate& estimate) = 0;
};

}  // namespace roadweave::fusion
