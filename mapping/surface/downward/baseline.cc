#include "mapping/surface/downward/baseline.h"

#include <algorithm>
#include <cmath>

namespace roadweave::reconstruction {
namespace {

// A view's weight fades toward the edges of its picture.
bool IsWellInView(const GrainView& view, const Eigen::Vector3d& in_camera) {
  const cv::Size2d size = view.levels[0].size();
  const double edge_px = 0.05 * std::min(size.width, size.height);
  const Eigen::Vector2d pixel = view.lens.Project(in_camera);
  return in_camera.z() > 0 &&
         std::min({pixel.x(), pixel.y(), size.width - pixel.x(), size.height - pixel.y()}) > edge_px;
}

}  // namespace

cv::Mat1b SeenFromApart(std::span<const GrainView* const> views, const Ribbon& ribbon, const RibbonGrid& grid) {
  // In radians. A quarter of a pixel is then about 5 mm of depth.
  constexpr double kLeastParallax = 0.07;
  cv::Mat1b apart(grid.size);
  for (int row = 0; row < grid.size.height; ++row) {
    const Eigen::Matrix<double, 3, 4> section = ribbon.SectionAt(grid.AlongOf(row));
    for (int column = 0; column < grid.size.width; ++column) {
      const Eigen::Vector3d point = section.col(3) + grid.LeftOf(column) * section.col(1);
      double least = INFINITY;
      double most = -INFINITY;
      for (const GrainView* view : views) {
        const Eigen::Isometry3d& camera_from_chain = view->viewpoint.camera_from_chain;
        const Eigen::Vector3d in_camera = camera_from_chain * point;
        if (!IsWellInView(*view, in_camera)) continue;
        const Eigen::Vector3d ray = camera_from_chain.linear().transpose() * in_camera;
        const double parallax = ray.dot(section.col(0)) / ray.dot(section.col(2));
        least = std::min(least, parallax);
        most = std::max(most, parallax);
      }
      apart(row, column) = most - least >= kLeastParallax ? 255 : 0;
    }
  }
  return apart;
}

}  // namespace roadweave::reconstruction
