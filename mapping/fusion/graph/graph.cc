#include "mapping/fusion/graph/graph.h"

#include <algorithm>

#include <ceres/crs_matrix.h>
#include <ceres/solver.h>

#include "mapping/fusion/graph/marginals.h"

namespace roadweave::fusion {
namespace {

// In sigmas.
constexpr double kOutlierScale = 3;

class LinearFactor final : public ceres::CostFunction {
 public:
  LinearFactor(std::initializer_list<Term> terms, double target, double sigma)
      : terms_(terms), target_(target), sigma_(sigma) {
    set_num_residuals(1);
    for (const Term& term : terms) mutable_parameter_block_sizes()->push_back(static_cast<int>(term.state.size()));
  }

  bool Evaluate(const double* const* states, double* residual, double** jacobians) const override {
    double sum = 0;
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const Term& term = terms_[i];
      sum += term.weight * states[i][term.index];
      if (jacobians == nullptr || jacobians[i] == nullptr) continue;
      std::fill_n(jacobians[i], term.state.size(), 0);
      jacobians[i][term.index] = term.weight / sigma_;
    }
    *residual = (sum - target_) / sigma_;
    return true;
  }

 private:
  std::vector<Term> terms_;
  double target_;
  double sigma_;
};

std::unique_ptr<ceres::LossFunction> MakeLoss(const Pass& pass) {
  if (pass.drops_outliers) return std::make_unique<ceres::CauchyLoss>(kOutlierScale);
  return std::make_unique<ceres::HuberLoss>(kOutlierScale / 2);
}

ceres::Problem::Options ProblemOptions() {
  ceres::Problem::Options options;
  options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  return options;
}

}  // namespace

Graph::Graph(std::span<Node> nodes, const Pass& pass)
    : nodes_(nodes), pass_(pass), loss_(MakeLoss(pass)), problem_(ProblemOptions()) {
  // Added first, so that they are the Jacobian's first columns.
  for (Node& node : nodes) problem_.AddParameterBlock(node.pose.data(), static_cast<int>(node.pose.size()));
}

void Graph::AddLinear(std::initializer_list<Term> terms, double target, double sigma, Errors errors) {
  std::vector<double*> states;
  for (const Term& term : terms) states.push_back(term.state.data());
  problem_.AddResidualBlock(new LinearFactor(terms, target, sigma), LossFor(errors), states);
}

bool Graph::Solve() {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  // Unlike SuiteSparse's BLAS, it starts no threads and always rounds alike.
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
  // Damping is relative to a state's stiffest factor. A camera is 10^12 times as stiff as GPS, so the usual damping
  // would keep GPS from moving anything.
  options.initial_trust_region_radius = 1e15;
  options.use_nonmonotonic_steps = true;
  options.max_num_iterations = 25;
  options.function_tolerance = 1e-4;
  options.parameter_tolerance = 1e-14;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem_, &summary);
  return summary.IsSolutionUsable();
}

bool Graph::ComputeVariances() {
  ceres::CRSMatrix jacobian;
  if (!problem_.Evaluate({}, nullptr, nullptr, nullptr, &jacobian)) return false;
  const std::optional<Eigen::VectorXd> variances = MarginalVariances(
      Eigen::Map<const SparseRows>(jacobian.num_rows, jacobian.num_cols, std::ssize(jacobian.values),
                                   jacobian.rows.data(), jacobian.cols.data(), jacobian.values.data()));
  if (!variances) return false;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    Vector6d::Map(nodes_[i].variance.data()) = variances->segment<6>(6 * i);
  }
  return true;
}

}  // namespace roadweave::fusion
