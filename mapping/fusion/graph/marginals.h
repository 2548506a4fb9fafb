#pragma once

#include <optional>

#include <Eigen/SparseCore>

namespace roadweave::fusion {

using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

// The diagonal of (JᵀJ)⁻¹, for about the cost of factorising JᵀJ. Empty if that is not positive definite.
std::optional<Eigen::VectorXd> MarginalVariances(const SparseRows& jacobian);

}  // namespace roadweave::fusion
