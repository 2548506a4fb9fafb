#include "common/camera/lens.h"

#include <Eigen/LU>

namespace roadweave {

Eigen::Matrix2d Lens::PixelJacobian(const Eigen::Vector2d& ideal) const {
  const double x = ideal.x();
  const double y = ideal.y();
  const double r2 = x * x + y * y;
  const double radial = 1 + r2 * (k1 + r2 * (k2 + r2 * k3));
  const double slope = 2 * (k1 + r2 * (2 * k2 + 3 * r2 * k3));
  const double mixed = slope * x * y + 2 * (p1 * x + p2 * y);
  Eigen::Matrix2d jacobian;
  jacobian << fx * (radial + slope * x * x + 2 * p1 * y + 6 * p2 * x), fx * mixed,  //
      fy * mixed, fy * (radial + slope * y * y + 2 * p2 * x + 6 * p1 * y);
  return jacobian;
}

Eigen::Matrix<double, 2, 3> Lens::ProjectJacobian(const Eigen::Vector3d& point) const {
  const Eigen::Vector2d ideal = point.head<2>() / point.z();
  const Eigen::Matrix2d sideways = PixelJacobian(ideal) / point.z();
  Eigen::Matrix<double, 2, 3> jacobian;
  jacobian << sideways, -sideways * ideal;
  return jacobian;
}

Eigen::Vector3d Lens::RayOf(const Eigen::Vector2d& pixel) const {
  constexpr int kMaxNewtonSteps = 10;
  constexpr double kTolerancePx = 1e-6;
  Eigen::Vector2d ideal((pixel.x() - cx) / fx, (pixel.y() - cy) / fy);
  for (int step = 0; step < kMaxNewtonSteps; ++step) {
    const Eigen::Vector2d miss = pixel - PixelOf(ideal);
    if (miss.squaredNorm() < kTolerancePx * kTolerancePx) break;
    ideal += PixelJacobian(ideal).inverse() * miss;
  }
  return {ideal.x(), ideal.y(), 1};
}

Lens Lens::Reduced(double factor) const {
  return {fx / factor, fy / factor, (cx + 0.5) / factor - 0.5, (cy + 0.5) / factor - 0.5, k1, k2, p1, p2, k3};
}

Lens FromProto(const v1::Lens& lens) {
  return {lens.fx(), lens.fy(), lens.cx(), lens.cy(), lens.k1(), lens.k2(), lens.p1(), lens.p2(), lens.k3()};
}

v1::Lens ToProto(const Lens& lens) {
  v1::Lens message;
  message.set_fx(lens.fx);
  message.set_fy(lens.fy);
  message.set_cx(lens.cx);
  message.set_cy(lens.cy);
  message.set_k1(lens.k1);
  message.set_k2(lens.k2);
  message.set_p1(lens.p1);
  message.set_p2(lens.p2);
  message.set_k3(lens.k3);
  return message;
}

}  // namespace roadweave
