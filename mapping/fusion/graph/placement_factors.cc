#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>

#include "common/geometry/angle.h"
#include "mapping/fusion/graph/pose_math.h"
#include "mapping/fusion/graph/sources.h"
#include "mapping/fusion/model/trajectory.h"

namespace roadweave::fusion {
namespace {

// Sigmas of 0 would make the problem singular.
constexpr double kLeastPlacementSigma = 1e-5;

// The residuals are the place's two, the height's and the heading's. They share one loss: a false match is false in
// all.
struct PlacementFactor {
  template <typename T>
  bool operator()(const T* pose, const T* mount, T* residual) const {
    const Vector3<T> in_vehicle = QuaternionFromVector(mount) * point.cast<T>() + PositionOf(mount);
    Vector3<T>::Map(residual) = whitening.lazyProduct(PositionOf(pose) + AttitudeOf(pose) * in_vehicle - place);
    residual[3] = (pose[kYaw] - yaw) * yaw_weight;
    return true;
  }

  std::size_t node = 0;
  // From the mount at that node, were it turned as stated; and in the map frame.
  Eigen::Vector3d point;
  Eigen::Vector3d place;
  Eigen::Matrix3d whitening = Eigen::Matrix3d::Zero();
  double yaw = 0;
  double yaw_weight = 0;
};

class PlacementFactors final : public FactorSource {
 public:
  PlacementFactors(const Recording& recording, const Estimate& estimate, std::span<const Placement> placements)
      : recording_(recording), estimate_(estimate) {
    for (const Placement& placement : placements) {
      const double gap_s = estimate.nodes[NearestNode(estimate.nodes, placement.time)].time - placement.time;
      const bool recorded = recording.times.front() <= placement.time && placement.time <= recording.times.back();
      if (placement.camera >= recording.cameras.size())
        throw std::invalid_argument("a placement names no camera of the rig");
      if (recorded && std::abs(gap_s) <= kNodeSpacingS) placements_.push_back(&placement);
    }
    std::ranges::stable_sort(placements_, {}, &Placement::time);
  }

  void AddTo(Graph& graph) override {
    const Trajectory trajectory(recording_, estimate_);
    factors_.clear();
    for (int i = 0; i < std::ssize(no_mount_); ++i) graph.AddLinear({{no_mount_, i}}, 0, kLeastPlacementSigma);
    for (const Placement* placement : placements_) {
      const std::span<double> mount = placement->camera ? graph.mount(*placement->camera) : no_mount_;
      PlacementFactor factor = FactorOf(*placement, trajectory, graph.pass());
      factor.point = QuaternionFromVector(mount.data()).conjugate() * (factor.point - PositionOf(mount.data()));
      graph.Add<4, 6, 6>(factor, Errors::kWithOutliers, graph.pose(factor.node), mount);
      factors_.emplace_back(factor, mount);
    }
  }

  void Review(Estimate& estimate) override {
    for (std::size_t i = 0; i < factors_.size(); ++i) {
      Eigen::Vector4d residual;
      const auto& [factor, mount] = factors_[i];
      factor(estimate.nodes[factor.node].pose.data(), mount.data(), residual.data());
      estimate.prior_readings.push_back(
          {placements_[i]->kind, placements_[i]->time, residual.norm() < kRejectedSigmas});
    }
  }

 private:
  // The way from the nearest node to the point is that of the pass before. It is short, so it soon stops changing.
  PlacementFactor FactorOf(const Placement& placement, const Trajectory& trajectory, const Pass& pass) const {
    const std::size_t index = NearestNode(estimate_.nodes, placement.time);
    const Node& node = estimate_.nodes[index];
    const Eigen::Isometry3d map_from_vehicle = trajectory.MapFromVehicleAt(placement.time);
    const Eigen::Vector2d position = recording_.gps.frame.Project(placement.lat, placement.lon);
    const double convergence_rad = recording_.gps.frame.Locate(position).convergence_rad;
    const double slack_m = pass.placement_slack_m + kLeastPlacementSigma;

    PlacementFactor factor{.node = index,
                           .point = node.map_from_vehicle().inverse() * (map_from_vehicle * InVehicle(placement)),
                           .place = {position.x(), position.y(), 0}};
    const Eigen::Matrix2d covariance_m2 = placement.covariance_m2 + slack_m * slack_m * Eigen::Matrix2d::Identity();
    factor.whitening.topLeftCorner<2, 2>() =
        covariance_m2.llt().matrixL().solve(Eigen::Rotation2Dd(-convergence_rad).toRotationMatrix());
    if (placement.height_m) {
      factor.place.z() = placement.height_m->value;
      factor.whitening(2, 2) = 1 / std::hypot(placement.height_m->sigma, slack_m);
    }
    if (placement.heading_deg) {
      constexpr double kLeverM = 10;
      const double yaw = Radians(90 - placement.heading_deg->value) + convergence_rad;
      factor.yaw = node.pose[kYaw] + WrapAngle(yaw - AnglesOf(map_from_vehicle.linear()).z());
      factor.yaw_weight = 1 / std::hypot(Radians(placement.heading_deg->sigma), slack_m / kLeverM);
    }
    return factor;
  }

  Eigen::Vector3d InVehicle(const Placement& placement) const {
    if (!placement.camera) return placement.point;
    return estimate_.vehicle_from_camera[*placement.camera] *
           (ChainScaleAt(*placement.camera, placement.time) * placement.point);
  }

  // A frame that two segments hold is in two chains, and belongs to the earlier.
  double ChainScaleAt(std::size_t camera, double time) const {
    for (std::size_t i = 0; i < recording_.chains.size(); ++i) {
      const Chain& chain = recording_.chains[i];
      if (chain.camera != camera || time < chain.start_time() || time > chain.end_time()) continue;
      const auto keyframe = std::ranges::lower_bound(chain.keyframes, time, {}, &Chain::Keyframe::time);
      return estimate_.corrections[i].ScaleAt(keyframe->station_m);
    }
    return 1;
  }

  const Recording& recording_;
  const Estimate& estimate_;
  std::vector<const Placement*> placements_;
  std::vector<std::pair<PlacementFactor, std::span<double>>> factors_;
  // Stands in for the mount of a point that is given in the vehicle frame.
  std::array<double, 6> no_mount_{};
};

}  // namespace

std::unique_ptr<FactorSource> MakePlacementFactors(const Recording& recording, const Estimate& estimate,
                                                   std::span<const Placement> placements) {
  return std::make_unique<PlacementFactors>(recording, estimate, placements);
}

}  // namespace roadweave::fusion
