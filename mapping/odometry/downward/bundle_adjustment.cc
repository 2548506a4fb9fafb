#include "mapping/odometry/downward/bundle_adjustment.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <memory>
#include <vector>

#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include "common/geometry/transform.h"
#include "mapping/odometry/downward/reprojection_cost.h"

namespace roadweave::odometry {
namespace {

struct Pass {
  int point_stride;
  // Observations that miss by more standard deviations than this count less.
  double robust_sigmas;
  int iterations;
};

constexpr Pass kFinalPass{.point_stride = 1, .robust_sigmas = 4, .iterations = 2};
constexpr double kFinalMissSigmas = 6;

int FirstFrameOf(const PatchTrack& track) { return std::ranges::min(track, {}, &Observation::frame).frame; }

double LengthOf(const Bundle& bundle) {
  const std::vector<Eigen::Isometry3d>& poses = bundle.chain_from_camera;
  double length_m = 0;
  for (std::size_t frame = 1; frame < poses.size(); ++frame) {
    length_m += (poses[frame].translation() - poses[frame - 1].translation()).norm();
  }
  return length_m;
}

// The unknowns are the steps between frames, and each point in the frame of the first camera that saw it. With poses
// as unknowns, bending the chain would be a long curved valley, and take tens of iterations in place of two.
class Adjustment {
 public:
  Adjustment(const GroundView& view, const AdjustmentOptions& options, Bundle& bundle)
      : view_(view), options_(options), bundle_(bundle), lens_(ParametersOf(bundle.lens)) {
    const std::vector<Eigen::Isometry3d>& poses = bundle.chain_from_camera;
    for (std::size_t frame = 1; frame < poses.size(); ++frame)
      starts_.push_back(poses[frame].inverse() * poses[frame - 1]);
    changes_.assign(starts_.size(), Vector6d::Zero());
  }

  // Points that the pass leaves out are triangulated again.
  void Solve(const Pass& pass) {
    ceres::CauchyLoss loss(pass.robust_sigmas);
    ceres::NormalPrior height_prior = HeightPrior(pass.point_stride);
    ceres::NormalPrior step_prior = StepPrior();
    ceres::NormalPrior lens_prior = LensPrior();
    std::deque<ReprojectionCost> costs;
    ceres::Problem problem({.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP,
                            .loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP,
                            .disable_all_safety_checks = true});
    auto ordering = std::make_shared<ceres::ParameterBlockOrdering>();

    std::vector<double*> blocks;
    for (std::size_t index = 0; index < bundle_.points.size(); index += pass.point_stride) {
      auto& [position, track] = bundle_.points[index];
      const int first = FirstFrameOf(track);
      position = bundle_.chain_from_camera[first].inverse() * position;
      for (const Observation& seen : track) {
        blocks = {position.data(), lens_.data()};
        for (int step = first; step < seen.frame; ++step) blocks.push_back(changes_[step].data());
        costs.emplace_back(seen, std::span(starts_).subspan(first, seen.frame - first), bundle_.lens.k3);
        problem.AddResidualBlock(&costs.back(), &loss, blocks);
      }
      problem.AddResidualBlock(&height_prior, nullptr, position.data());
      ordering->AddElementToGroup(position.data(), 0);
    }
    for (Vector6d& change : changes_) {
      problem.AddResidualBlock(&step_prior, nullptr, change.data());
      ordering->AddElementToGroup(change.data(), 1);
    }
    problem.AddResidualBlock(&lens_prior, nullptr, lens_.data());
    ordering->AddElementToGroup(lens_.data(), 2);

    ceres::Solver::Options solver;
    solver.linear_solver_type = ceres::SPARSE_SCHUR;
    solver.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
    solver.linear_solver_ordering = ordering;
    // The problem is nearly linear, and more damping would keep the lens from settling.
    solver.initial_trust_region_radius = 1e10;
    solver.jacobi_scaling = false;
    solver.max_num_iterations = pass.iterations;
    solver.logging_type = ceres::SILENT;
    ceres::Solver::Summary summary;
    ceres::Solve(solver, &problem, &summary);
    UpdateBundle(pass.point_stride);
  }

 private:
  void UpdateBundle(int point_stride) {
    bundle_.lens = LensOf(lens_.data(), bundle_.lens.k3);
    std::vector<Eigen::Isometry3d>& poses = bundle_.chain_from_camera;
    for (std::size_t step = 0; step < starts_.size(); ++step) {
      poses[step + 1] = poses[step] * ChangedStep(starts_[step], changes_[step].data()).inverse();
    }
    for (std::size_t index = 0; index < bundle_.points.size(); ++index) {
      auto& [position, track] = bundle_.points[index];
      position = index % point_stride == 0 ? poses[FirstFrameOf(track)] * position : Triangulate(bundle_, track);
    }
  }

  ceres::NormalPrior LensPrior() const {
    LensParameters sigmas;
    sigmas << Eigen::Vector2d::Constant(view_.lens().fx * options_.focal_sigma),
        Eigen::Vector2d::Constant(view_.lens().fx * options_.centre_sigma),
        Eigen::Vector2d::Constant(options_.radial_sigma), Eigen::Vector2d::Constant(options_.tangential_sigma);
    // A calibration that is worse in its focal length is worse in its centre and its radial terms too.
    sigmas.head<6>() *= view_.focal_sigma().value_or(options_.focal_sigma) / options_.focal_sigma;
    ceres::Matrix weights = sigmas.cwiseInverse().asDiagonal();
    // fy is held to fx, not to its stated value.
    weights.row(1).head<2>() << -1 / view_.lens().fx, 1 / view_.lens().fy;
    weights.row(1) /= options_.aspect_sigma;
    return {weights, ParametersOf(view_.lens())};
  }

  // Holds a point at the camera's stated height. The second row is empty, because Ceres eliminates the points several
  // times faster when all their blocks have two.
  ceres::NormalPrior HeightPrior(int point_stride) const {
    const Eigen::Isometry3d& mount = view_.vehicle_from_camera();
    const Eigen::Vector3d up = mount.linear().row(2);
    ceres::Matrix weights = ceres::Matrix::Zero(2, 3);
    weights.row(0) = up * std::sqrt(point_stride) / (options_.height_sigma * mount.translation().z());
    return {weights, -mount.translation().z() * up};
  }

  // Holds the steps level on average, and near the rigid shift in case no track crosses one.
  ceres::NormalPrior StepPrior() const {
    // n tilts of this deviation add up to that of the whole chain's curl.
    const double tilt = CurlSigmaPerM(options_, bundle_) * LengthOf(bundle_) / std::sqrt(starts_.size());
    Matrix6d weights = Matrix6d::Identity() / kRigidShiftSigma;
    weights.topLeftCorner<2, 3>() = view_.vehicle_from_camera().linear().topRows<2>() / tilt;
    weights.block<1, 3>(2, 0) = view_.vehicle_from_camera().linear().row(2) / kRigidShiftSigma;
    return {weights, Vector6d::Zero()};
  }

  const GroundView& view_;
  const AdjustmentOptions& options_;
  Bundle& bundle_;
  // Step k goes from frame k to frame k + 1.
  std::vector<Eigen::Isometry3d> starts_;
  std::vector<Vector6d> changes_;
  LensParameters lens_;
};

void DropMisses(Bundle& bundle, double max_sigmas) {
  for (RoadPoint& point : bundle.points) {
    std::erase_if(point.track, [&](const Observation& seen) {
      return !(SquaredMiss(bundle, point.position, seen) < max_sigmas * max_sigmas);
    });
  }
  std::erase_if(bundle.points, [](const RoadPoint& point) { return point.track.size() < 2; });
}

}  // namespace

double CurlSigmaPerM(const AdjustmentOptions& options, const Bundle& bundle) {
  constexpr double kLongChainM = 50;
  return options.curl_sigma_per_m * std::max(kLongChainM / LengthOf(bundle), 1.0);
}

void Adjust(const GroundView& view, const AdjustmentOptions& options, Bundle& bundle) {
  // The flat start misses by pixels, which is tens of standard deviations. A few of the points bring the poses close
  // cheaply, and then false matches stand out.
  Adjustment adjustment(view, options, bundle);
  adjustment.Solve({.point_stride = 5, .robust_sigmas = 15, .iterations = 5});
  DropMisses(bundle, 20);
  adjustment.Solve(kFinalPass);
  DropMisses(bundle, kFinalMissSigmas);
}

void Readjust(const GroundView& view, const AdjustmentOptions& options, Bundle& bundle) {
  Adjustment(view, options, bundle).Solve(kFinalPass);
  DropMisses(bundle, kFinalMissSigmas);
}

}  // namespace roadweave::odometry
