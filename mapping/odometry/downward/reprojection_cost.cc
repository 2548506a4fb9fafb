#include "mapping/odometry/downward/reprojection_cost.h"

#include <array>

#include "common/geometry/transform.h"

namespace roadweave::odometry {
namespace {

constexpr int kFirstStepBlock = 2;

template <int kColumns>
using JacobianMap = Eigen::Map<Eigen::Matrix<double, 2, kColumns, Eigen::RowMajor>>;

Eigen::Matrix<double, 2, 8> LensJacobian(const Lens& lens, const Eigen::Vector2d& ideal, const Eigen::Vector2d& pixel) {
  const double x = ideal.x();
  const double y = ideal.y();
  const double r2 = ideal.squaredNorm();
  Eigen::Matrix<double, 2, 8> jacobian;
  jacobian.leftCols<2>() =
      Eigen::Vector2d((pixel.x() - lens.cx) / lens.fx, (pixel.y() - lens.cy) / lens.fy).asDiagonal();
  jacobian.middleCols<2>(2).setIdentity();
  jacobian.rightCols<4>() << x * r2, x * r2 * r2, 2 * x * y, r2 + 2 * x * x,  //
      y * r2, y * r2 * r2, r2 + 2 * y * y, 2 * x * y;
  jacobian.row(0).tail<4>() *= lens.fx;
  jacobian.row(1).tail<4>() *= lens.fy;
  return jacobian;
}

}  // namespace

LensParameters ParametersOf(const Lens& lens) {
  return {lens.fx, lens.fy, lens.cx, lens.cy, lens.k1, lens.k2, lens.p1, lens.p2};
}

Lens LensOf(const double* parameters, double k3) {
  const double* p = parameters;
  return {p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], k3};
}

Eigen::Isometry3d ChangedStep(const Eigen::Isometry3d& start_current_from_previous, const double* change) {
  const Eigen::Quaterniond turn(1, change[0] / 2, change[1] / 2, change[2] / 2);
  return MakeTransform(turn.normalized() * start_current_from_previous.linear(),
                       start_current_from_previous.translation() + Eigen::Vector3d(change + 3));
}

ReprojectionCost::ReprojectionCost(const Observation& seen, std::span<const Eigen::Isometry3d> step_starts, double k3)
    : pixel_(seen.pixel), whiten_(seen.information.llt().matrixU()), step_starts_(step_starts), k3_(k3) {
  set_num_residuals(2);
  std::vector<int>& sizes = *mutable_parameter_block_sizes();
  sizes.assign(kFirstStepBlock + step_starts.size(), 6);
  sizes[0] = 3;
  sizes[1] = LensParameters::SizeAtCompileTime;
}

bool ReprojectionCost::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  const int steps = static_cast<int>(step_starts_.size());
  std::array<Eigen::Matrix3d, kMaxTrackSteps> rotations;
  std::array<Eigen::Vector3d, kMaxTrackSteps> turned;
  Eigen::Vector3d point(parameters[0]);
  for (int step = 0; step < steps; ++step) {
    const Eigen::Isometry3d current_from_previous = ChangedStep(step_starts_[step], parameters[kFirstStepBlock + step]);
    rotations[step] = current_from_previous.linear();
    turned[step] = rotations[step] * point;
    point = turned[step] + current_from_previous.translation();
  }
  const Lens lens = LensOf(parameters[1], k3_);
  const Eigen::Vector2d pixel = lens.Project(point);
  Eigen::Vector2d::Map(residuals) = whiten_ * (pixel - pixel_);
  if (jacobians == nullptr) return true;

  JacobianMap<8>{jacobians[1]} = whiten_ * LensJacobian(lens, point.hnormalized(), pixel);
  // The chain rule, from the observing camera back to the first.
  Eigen::Matrix<double, 2, 3> per_point = whiten_ * lens.ProjectJacobian(point);
  for (int step = steps - 1; step >= 0; --step) {
    const Eigen::Vector3d turn(parameters[kFirstStepBlock + step]);
    const Eigen::Matrix3d rate = (Eigen::Matrix3d::Identity() + CrossMatrix(turn / 2)) / (1 + turn.squaredNorm() / 4);
    JacobianMap<6>{jacobians[kFirstStepBlock + step]} << -per_point * CrossMatrix(turned[step]) * rate, per_point;
    per_point *= rotations[step];
  }
  JacobianMap<3>{jacobians[0]} = per_point;
  return true;
}

}  // namespace roadweave::odometry
