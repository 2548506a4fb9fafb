#include "mapping/fusion/graph/marginals.h"

#include <span>
#include <vector>

#include <Eigen/SparseCholesky>

namespace roadweave::fusion {

// Takahashi's recursion. With JᵀJ = L D Lᵀ, the inverse is Z = D⁻¹ L⁻¹ + (I - Lᵀ) Z. Worked from the last column to the
// first, the entries of Z where L has one depend only on one another. Ceres's Covariance solves for whole columns
// instead, at a cost that grows with the square of the number of nodes.
std::optional<Eigen::VectorXd> MarginalVariances(const SparseRows& jacobian) {
  using SparseColumns = Eigen::SparseMatrix<double>;
  const Eigen::SimplicialLDLT<SparseColumns> ldlt(SparseColumns(jacobian.transpose() * jacobian));
  if (ldlt.info() != Eigen::Success || (ldlt.vectorD().array() <= 0).any()) return std::nullopt;

  // It holds only what is below the diagonal.
  const SparseColumns& lower = ldlt.matrixL().nestedExpression();
  const std::span<const int> starts(lower.outerIndexPtr(), lower.cols() + 1);
  const std::span<const int> rows(lower.innerIndexPtr(), lower.nonZeros());
  const std::span<const double> l(lower.valuePtr(), lower.nonZeros());

  std::vector<double> z(l.size());
  Eigen::VectorXd diagonal = ldlt.vectorD().cwiseInverse();
  constexpr int kAbsent = -1;
  // Where the current column keeps each row.
  std::vector<int> entry_of_row(lower.rows(), kAbsent);
  for (Eigen::Index column = lower.cols(); column-- > 0;) {
    for (int a = starts[column]; a < starts[column + 1]; ++a) entry_of_row[rows[a]] = a;
    for (int a = starts[column]; a < starts[column + 1]; ++a) {
      z[a] -= l[a] * diagonal[rows[a]];
      for (int between = starts[rows[a]]; between < starts[rows[a] + 1]; ++between) {
        const int b = entry_of_row[rows[between]];
        if (b == kAbsent) continue;
        z[b] -= l[a] * z[between];
        z[a] -= l[b] * z[between];
      }
    }
    for (int a = starts[column]; a < starts[column + 1]; ++a) {
      diagonal[column] -= l[a] * z[a];
      entry_of_row[rows[a]] = kAbsent;
    }
  }
  return ldlt.permutationPinv() * diagonal;
}

}  // namespace roadweave::fusion
