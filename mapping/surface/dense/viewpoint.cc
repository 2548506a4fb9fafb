#include "mapping/surface/dense/viewpoint.h"

#include <algorithm>

namespace roadweave::reconstruction {
namespace {

std::array<float, 3> FloatsOf(const Eigen::Vector3d& vector) {
  const Eigen::Vector3f floats = vector.cast<float>();
  return {floats.x(), floats.y(), floats.z()};
}

}  // namespace

RowProjector::RowProjector(const Viewpoint& viewpoint, const Lens& lens, cv::Size picture, const RibbonGrid& grid)
    : camera_from_chain_(viewpoint.camera_from_chain), grid_(grid) {
  double max_r2 = 0;
  for (const int x : {0, picture.width}) {
    for (const int y : {0, picture.height}) max_r2 = std::max(max_r2, lens.RayOf({x, y}).head<2>().squaredNorm());
  }
  const auto f = [](double value) { return static_cast<float>(value); };
  lens_part_ = {.fx = f(lens.fx),
                .fy = f(lens.fy),
                .cx = f(lens.cx),
                .cy = f(lens.cy),
                .k1 = f(lens.k1),
                .k2 = f(lens.k2),
                .p1 = f(lens.p1),
                .p2 = f(lens.p2),
                .k3 = f(lens.k3),
                .max_r2 = f(max_r2)};
}

RowProjection RowProjector::Project(const Eigen::Matrix<double, 3, 4>& section) const {
  RowProjection projection = lens_part_;
  projection.origin = FloatsOf(camera_from_chain_ * Eigen::Vector3d(section.col(3) + grid_.LeftOf(0) * section.col(1)));
  projection.per_column = FloatsOf(camera_from_chain_.linear() * section.col(1) * -grid_.cell_m);
  projection.per_metre = FloatsOf(camera_from_chain_.linear() * section.col(2));
  return projection;
}

cv::Mat1f PaddedRows(cv::Size size) {
  return cv::Mat1f(size.height, static_cast<int>(cv::alignSize(size.width, kRowAlignment)), 0.0F)
      .colRange(0, size.width);
}

}  // namespace roadweave::reconstruction
