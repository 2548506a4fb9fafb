#pragma once

#include <optional>

#include <Eigen/Geometry>
#include <opencv2/core/types.hpp>

#include "common/camera/lens.h"
#include "proto/rig.pb.h"

namespace roadweave::odometry {

// How a camera, mounted as the rig states, sees a flat road. Ground points are x and y of the vehicle frame.
class GroundView {
 public:
  // For the camera's pictures made `reduction` times smaller.
  GroundView(const v1::Camera& camera, int reduction);

  const Lens& lens() const { return lens_; }
  // The focal length's standard deviation as a share, if the rig states it.
  std::optional<double> focal_sigma() const { return focal_sigma_; }
  int reduction() const { return reduction_; }
  cv::Size size() const { return size_; }
  const Eigen::Isometry3d& vehicle_from_camera() const { return vehicle_from_camera_; }

  Eigen::Vector2d GroundOf(const Eigen::Vector2d& pixel) const;
  // Far outside the picture for a point that is out of view.
  Eigen::Vector2d PixelOf(const Eigen::Vector2d& ground) const;
  Eigen::Matrix2d PixelsPerMetre(const Eigen::Vector2d& ground) const;

  // The ground at the centre of the picture.
  const Eigen::Vector2d& centre() const { return centre_; }
  // The bounds of the ground in view.
  const Eigen::AlignedBox2d& footprint() const { return footprint_; }
  double MetresPerPixel() const;

 private:
  Lens lens_;
  int reduction_;
  cv::Size size_;
  Eigen::Isometry3d vehicle_from_camera_;
  Eigen::Isometry3d camera_from_vehicle_;
  Eigen::Vector2d centre_;
  Eigen::AlignedBox2d footprint_;
  std::optional<double> focal_sigma_;
};

}  // namespace roadweave::odometry
