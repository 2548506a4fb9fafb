#include "mapping/odometry/downward/bundle.h"

#include <utility>

namespace roadweave::odometry {

Bundle StartBundle(const Run& run, const GroundView& view, std::vector<PatchTrack> tracks) {
  Bundle bundle{.lens = view.lens()};
  for (const LinkedFrame& frame : run) {
    Eigen::Isometry3d chain_from_vehicle = Eigen::Isometry3d::Identity();
    chain_from_vehicle.linear().topLeftCorner<2, 2>() = frame.run_from_vehicle.linear();
    chain_from_vehicle.translation().head<2>() = frame.run_from_vehicle.translation();
    bundle.chain_from_camera.push_back(chain_from_vehicle * view.vehicle_from_camera());
  }
  // A vehicle that rocks back and forth sees a patch again from the same place, which gives it no depth.
  const double height_m = view.vehicle_from_camera().translation().z();
  for (PatchTrack& track : tracks) {
    const Eigen::Vector3d position = Triangulate(bundle, track);
    if (std::abs(position.z()) < height_m / 4) bundle.points.push_back({position, std::move(track)});
  }
  return bundle;
}

Eigen::Vector3d Triangulate(const Bundle& bundle, const PatchTrack& track) {
  // The distance from p to the ray through c along d is |(I - d dᵀ)(p - c)|.
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d right_side = Eigen::Vector3d::Zero();
  for (const Observation& seen : track) {
    const Eigen::Isometry3d& pose = bundle.chain_from_camera[seen.frame];
    const Eigen::Vector3d direction = pose.linear() * bundle.lens.RayOf(seen.pixel).normalized();
    const Eigen::Matrix3d across =
        seen.information.trace() * (Eigen::Matrix3d::Identity() - direction * direction.transpose());
    normal += across;
    right_side += across * pose.translation();
  }
  return normal.inverse() * right_side;
}

double SquaredMiss(const Bundle& bundle, const Eigen::Vector3d& position, const Observation& seen) {
  const Eigen::Vector2d miss =
      bundle.lens.Project(bundle.chain_from_camera[seen.frame].inverse() * position) - seen.pixel;
  return miss.dot(seen.information * miss);
}

}  // namespace roadweave::odometry
