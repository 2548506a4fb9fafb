#include "mapping/odometry/hand_held/walk_adjustment.h"

#include <cmath>
#include <vector>

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>

#include "common/base/median.h"
#include "common/geometry/transform.h"

namespace roadweave::odometry {
namespace {

constexpr double kCornerSigmaPx = 0.3;
// How far the road is from a plane, in camera heights. It keeps the walk level, and the loss lets a pothole's floor go.
constexpr double kRoughness = 0.005;

// The pose is the rotation vector of camera_from_walk, then the camera's position.
struct CornerMiss {
  template <typename T>
  bool operator()(const T* pose, const T* point, T* miss) const {
    const Eigen::Vector<T, 3> from_camera = Eigen::Vector<T, 3>(point) - Eigen::Vector<T, 3>(pose + 3);
    Eigen::Vector<T, 3> ray;
    ceres::AngleAxisRotatePoint(pose, from_camera.data(), ray.data());
    for (int axis = 0; axis < 2; ++axis) miss[axis] = (ray[axis] / ray.z() - ideal[axis]) * (focal_px / kCornerSigmaPx);
    return true;
  }

  Eigen::Vector2d ideal;
  double focal_px;
};

// Forgets the points that only one view shows.
void KeepPointsSeenTwice(Walk& walk) {
  std::map<int, int> sightings;
  for (const Walk::View& view : walk.views) {
    for (const Corner& corner : view.frame->corners) ++sightings[corner.id];
  }
  std::erase_if(walk.points, [&](const auto& point) { return sightings[point.first] < 2; });
}

double MedianMissPx(ceres::Problem& problem, const std::vector<ceres::ResidualBlockId>& corners) {
  std::vector<double> sigmas;
  problem.Evaluate({.residual_blocks = corners, .apply_loss_function = false}, nullptr, &sigmas, nullptr, nullptr);
  std::vector<double> misses;
  for (std::size_t i = 0; i < sigmas.size(); i += 2) misses.push_back(std::hypot(sigmas[i], sigmas[i + 1]));
  return misses.empty() ? INFINITY : kCornerSigmaPx * Median(std::move(misses));
}

void Solve(ceres::Problem& problem) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_SCHUR;
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
  options.max_num_iterations = 30;
  options.function_tolerance = 1e-4;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
}

}  // namespace

double AdjustWalk(Walk& walk) {
  KeepPointsSeenTwice(walk);
  std::vector<Vector6d> poses;
  poses.reserve(walk.views.size());
  for (const auto& [frame, walk_from_camera] : walk.views) {
    poses.emplace_back() << RotationVectorOf(walk_from_camera.linear().transpose()), walk_from_camera.translation();
  }

  ceres::CauchyLoss loss(2);
  ceres::Problem problem({.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP});
  std::vector<ceres::ResidualBlockId> corners;
  for (std::size_t view = 0; view < poses.size(); ++view) {
    for (const Corner& corner : walk.views[view].frame->corners) {
      const auto point = walk.points.find(corner.id);
      if (point == walk.points.end()) continue;
      const Eigen::Vector2d ideal = walk.lens.RayOf({corner.pixel.x, corner.pixel.y}).head<2>();
      corners.push_back(problem.AddResidualBlock(
          new ceres::AutoDiffCostFunction<CornerMiss, 2, 6, 3>(new CornerMiss{ideal, walk.lens.fx}), &loss,
          poses[view].data(), point->second.data()));
    }
  }
  for (auto& [id, point] : walk.points) {
    problem.AddResidualBlock(new ceres::NormalPrior(Eigen::RowVector3d::UnitZ() / kRoughness, Eigen::Vector3d::Zero()),
                             &loss, point.data());
  }
  // Without this, the whole would shrink to bring its points nearer to the plane.
  constexpr double kHeld = 1e4;
  const Eigen::Matrix<double, 3, 6> position = kHeld * Matrix6d::Identity().bottomRows<3>();
  problem.AddResidualBlock(new ceres::NormalPrior(position, poses.front()), nullptr, poses.front().data());
  Solve(problem);
  const double miss_px = MedianMissPx(problem, corners);

  double height = 0;
  for (const Vector6d& pose : poses) height += pose[5] / poses.size();
  for (auto& [id, point] : walk.points) point /= height;
  for (std::size_t view = 0; view < poses.size(); ++view) {
    walk.views[view].walk_from_camera =
        MakeTransform(RotationFromVector(-poses[view].head<3>()), poses[view].tail<3>() / height);
  }
  return miss_px;
}

}  // namespace roadweave::odometry
