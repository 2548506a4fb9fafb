#pragma once

#include <Eigen/Core>

#include "proto/rig.pb.h"

namespace roadweave {

// OpenCV's pinhole model with distortion. A point in the camera's frame has x right, y down and z along the view, and
// its "ideal" coordinates are x / z and y / z.
struct Lens {
  double fx = 1, fy = 1, cx = 0, cy = 0;
  double k1 = 0, k2 = 0, p1 = 0, p2 = 0, k3 = 0;

  Eigen::Vector2d PixelOf(const Eigen::Vector2d& ideal) const {
    const double x = ideal.x();
    const double y = ideal.y();
    const double r2 = x * x + y * y;
    const double radial = 1 + r2 * (k1 + r2 * (k2 + r2 * k3));
    return {cx + fx * (x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)),
            cy + fy * (y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y))};
  }

  Eigen::Vector2d Project(const Eigen::Vector3d& point) const { return PixelOf(point.head<2>() / point.z()); }

  // The derivatives of PixelOf and Project.
  Eigen::Matrix2d PixelJacobian(const Eigen::Vector2d& ideal) const;
  Eigen::Matrix<double, 2, 3> ProjectJacobian(const Eigen::Vector3d& point) const;

  // The ray through a pixel, with z = 1.
  Eigen::Vector3d RayOf(const Eigen::Vector2d& pixel) const;

  // The lens of the same picture made `factor` times smaller by averaging blocks of pixels.
  Lens Reduced(double factor) const;
};

Lens FromProto(const v1::Lens& lens);
v1::Lens ToProto(const Lens& lens);

}  // namespace roadweave
