#include "mapping/odometry/downward/keyframes.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/transform.h"

namespace roadweave::odometry {
namespace {

// How much larger the misses are than the matches claimed.
double VarianceFactor(const Bundle& bundle) {
  double squares = 1;
  double freedoms = 1;
  for (const auto& [position, track] : bundle.points) {
    for (const Observation& seen : track) squares += SquaredMiss(bundle, position, seen);
    freedoms += 2.0 * track.size() - 3;
  }
  return squares / freedoms;
}

// Adds what one point tells of each pose, given the poses before it: the point's place is known from those earlier
// frames alone, and its uncertainty widens that of the pixel.
void AddStepInformation(const Bundle& bundle, const RoadPoint& point, std::vector<Matrix6d>& information) {
  constexpr double kPlaceSigmaM = 0.05;
  PatchTrack in_order = point.track;
  std::ranges::sort(in_order, {}, &Observation::frame);
  Eigen::Matrix3d point_information = Eigen::Matrix3d::Identity() / (kPlaceSigmaM * kPlaceSigmaM);
  for (const Observation& seen : in_order) {
    const Eigen::Isometry3d camera_from_chain = bundle.chain_from_camera[seen.frame].inverse();
    const Eigen::Vector3d in_camera = camera_from_chain * point.position;
    const Eigen::Matrix<double, 2, 3> per_position = bundle.lens.ProjectJacobian(in_camera);
    const Eigen::Matrix<double, 2, 3> per_point = per_position * camera_from_chain.linear();
    Eigen::Matrix<double, 2, 6> per_pose;
    per_pose << per_position * CrossMatrix(in_camera), -per_position;

    const Eigen::Matrix2d covariance =
        seen.information.inverse() + per_point * point_information.inverse() * per_point.transpose();
    if (&seen != in_order.data()) information[seen.frame] += per_pose.transpose() * covariance.inverse() * per_pose;
    point_information += per_point.transpose() * seen.information * per_point;
  }
}

std::vector<Matrix6d> StepCovariances(const Bundle& bundle) {
  // What the rigid shift alone tells, should no track cross a step.
  std::vector<Matrix6d> matrices(bundle.chain_from_camera.size(),
                                 Matrix6d::Identity() / (kRigidShiftSigma * kRigidShiftSigma));
  for (const RoadPoint& point : bundle.points) AddStepInformation(bundle, point, matrices);
  const double factor = VarianceFactor(bundle);
  for (Matrix6d& matrix : matrices) matrix = factor * matrix.llt().solve(Matrix6d::Identity());
  return matrices;
}

// The plane n with n · p = -1, fitted to points in a camera's frame with little regard for those in potholes.
Eigen::Vector3d FitGround(const std::vector<Eigen::Vector3d>& points, const Eigen::Vector3d& stated) {
  constexpr double kRoughnessM = 0.01;
  constexpr double kStatedWeight = 1e-3;
  constexpr int kReweightings = 4;
  Eigen::Vector3d plane = stated;
  for (int round = 0; round < kReweightings; ++round) {
    Eigen::Matrix3d normal = kStatedWeight * Eigen::Matrix3d::Identity();
    Eigen::Vector3d right_side = kStatedWeight * stated;
    for (const Eigen::Vector3d& point : points) {
      const double miss = (plane.dot(point) + 1) / plane.norm() / kRoughnessM;
      const double weight = 1 / (1 + miss * miss);
      normal += weight * point * point.transpose();
      right_side -= weight * point;
    }
    plane = normal.inverse() * right_side;
  }
  return plane;
}

}  // namespace

std::vector<v1::Keyframe> KeyframesOf(const Run& run, const GroundView& view, const Bundle& bundle) {
  std::vector<std::vector<Eigen::Vector3d>> seen_points(run.size());
  for (const auto& [position, track] : bundle.points) {
    for (const Observation& seen : track) {
      seen_points[seen.frame].push_back(bundle.chain_from_camera[seen.frame].inverse() * position);
    }
  }
  const Eigen::Isometry3d& mount = view.vehicle_from_camera();
  const Eigen::Vector3d stated_ground = mount.linear().row(2) / mount.translation().z();
  const std::vector<Matrix6d> covariances = StepCovariances(bundle);

  std::vector<v1::Keyframe> keyframes(run.size());
  for (std::size_t frame = 0; frame < run.size(); ++frame) {
    v1::Keyframe& keyframe = keyframes[frame];
    keyframe.set_time(run[frame].time);
    *keyframe.mutable_chain_from_camera() = ToProto(bundle.chain_from_camera[frame]);
    if (frame > 0) keyframe.mutable_step_covariance()->Add(covariances[frame].data(), covariances[frame].data() + 36);
    const Eigen::Vector3d ground = FitGround(seen_points[frame], stated_ground);
    *keyframe.mutable_ground_normal() = ToProto(ground.normalized());
    keyframe.set_ground_distance_m(1 / ground.norm());
  }
  return keyframes;
}

}  // namespace roadweave::odometry
