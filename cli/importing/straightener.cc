#include "cli/importing/straightener.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "common/camera/mount.h"
#include "common/geometry/angle.h"

namespace roadweave::importing {
namespace {

template <typename Function>
cv::Mat2f ForEachPixel(cv::Size size, const Function& function) {
  cv::Mat2f map(size);
  map.forEach([&](cv::Vec2f& value, const int* place) {
    const Eigen::Vector2d found = function(place[1], place[0]);
    value = cv::Vec2f(static_cast<float>(found.x()), static_cast<float>(found.y()));
  });
  return map;
}

}  // namespace

Lens RigLensFor(const calibration::Calibration& source) {
  constexpr double kWidestDeg = 100;
  if (source.model == calibration::Calibration::Model::kPlain) return source.lens;
  const double focal_px = std::max(source.lens.fx, source.width / 2.0 / std::tan(Radians(kWidestDeg / 2)));
  return {.fx = focal_px, .fy = focal_px, .cx = source.lens.cx, .cy = source.lens.cy};
}

Straightener::Straightener(calibration::Calibration source, v1::Camera camera)
    : source_(std::move(source)), camera_(std::move(camera)) {}

cv::Mat Straightener::Redraw(const cv::Mat& picture, const Readout& readout) {
  const bool rolls = !readout.duration_s.isZero();
  if (picture.empty() || (!rolls && source_.model == calibration::Calibration::Model::kPlain)) return picture;
  const auto ideal_at = [&](int x, int y) { return Eigen::Vector2d(ideals_(y, x)[0], ideals_(y, x)[1]); };
  if (ideals_.empty()) {
    const Lens lens = FromProto(camera_.lens());
    ideals_ = ForEachPixel(picture.size(), [&](int x, int y) { return Eigen::Vector2d(lens.RayOf({x, y}).head<2>()); });
    still_map_ = ForEachPixel(picture.size(), [&](int x, int y) { return source_.PixelOf(ideal_at(x, y)); });
  }

  const Eigen::Isometry3d optical_from_vehicle = VehicleFromCamera(camera_).inverse();
  const Eigen::Vector3d up = optical_from_vehicle.linear().col(2);
  const Eigen::Vector3d spin = readout.turn_rps * up;
  const Eigen::Vector3d velocity =
      readout.speed_mps * optical_from_vehicle.linear().col(0) - spin.cross(optical_from_vehicle.translation());
  const Eigen::Vector2d size(picture.cols, picture.rows);
  const auto where_seen = [&](int x, int y) {
    const Eigen::Vector3d ray = ideal_at(x, y).homogeneous();
    const Eigen::Vector3d drift = -spin.cross(ray) - velocity * std::max(0.0, -up.dot(ray)) / camera_.position().z();
    // When a point was seen depends on where, and where on when.
    Eigen::Vector2d pixel(still_map_(y, x)[0], still_map_(y, x)[1]);
    for (int step = 0; step < 2; ++step) {
      const double late_s = readout.duration_s.dot((pixel - size / 2).cwiseQuotient(size));
      pixel = source_.PixelOf((ray + late_s * drift).hnormalized());
    }
    return pixel;
  };
  cv::Mat redrawn;
  cv::remap(picture, redrawn, rolls ? ForEachPixel(picture.size(), where_seen) : still_map_, cv::noArray(),
            cv::INTER_CUBIC, cv::BORDER_REPLICATE);
  return redrawn;
}

}  // namespace roadweave::importing
