#include "mapping/odometry/downward/ground_view.h"

#include <cmath>

#include "common/camera/mount.h"

namespace roadweave::odometry {

GroundView::GroundView(const v1::Camera& camera, int reduction)
    : lens_(FromProto(camera.lens()).Reduced(reduction)),
      reduction_(reduction),
      size_(static_cast<int>(camera.width()) / reduction, static_cast<int>(camera.height()) / reduction),
      vehicle_from_camera_(VehicleFromCamera(camera)),
      camera_from_vehicle_(vehicle_from_camera_.inverse()),
      centre_(GroundOf({size_.width / 2, size_.height / 2})) {
  if (camera.has_lens_accuracy_percent()) focal_sigma_ = camera.lens_accuracy_percent() / 100;
  for (const int x : {0, size_.width / 2, size_.width}) {
    for (const int y : {0, size_.height / 2, size_.height}) footprint_.extend(GroundOf({x, y}));
  }
}

Eigen::Vector2d GroundView::GroundOf(const Eigen::Vector2d& pixel) const {
  const Eigen::Vector3d ray = vehicle_from_camera_.linear() * lens_.RayOf(pixel);
  const Eigen::Vector3d eye = vehicle_from_camera_.translation();
  // A wide lens on a tilted camera may see the horizon, where the ground is infinitely far.
  constexpr double kMinDescent = 0.3;
  return (eye + ray * eye.z() / std::max(-ray.z(), kMinDescent)).head<2>();
}

Eigen::Vector2d GroundView::PixelOf(const Eigen::Vector2d& ground) const {
  // Far from the axis the distortion polynomial folds back into the picture.
  constexpr double kMarginM = 0.1;
  if (footprint_.exteriorDistance(ground) > kMarginM) return {-size_.width, -size_.height};
  return lens_.Project(camera_from_vehicle_ * Eigen::Vector3d(ground.x(), ground.y(), 0));
}

Eigen::Matrix2d GroundView::PixelsPerMetre(const Eigen::Vector2d& ground) const {
  const Eigen::Vector3d point = camera_from_vehicle_ * Eigen::Vector3d(ground.x(), ground.y(), 0);
  return lens_.ProjectJacobian(point) * camera_from_vehicle_.linear().leftCols<2>();
}

double GroundView::MetresPerPixel() const { return 1 / std::sqrt(std::abs(PixelsPerMetre(centre_).determinant())); }

}  // namespace roadweave::odometry
