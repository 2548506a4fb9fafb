#include "drive/frames/straightener.h"

#include <algorithm>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "common/camera/mount.h"
#include "drive/path.h"

namespace roadweave {
namespace {

// A smooth function of the pixel, computed on a lattice that reaches past the picture's edges and interpolated.
template <typename Function>
cv::Mat2f SmoothMap(cv::Size size, const Function& function) {
  // Across a fisheye's picture this errs by some hundredths of a pixel.
  const int step = std::clamp(size.width / 160, 1, 8);
  cv::Mat2f nodes(size.height / step + 3, size.width / step + 3);
  for (int y = 0; y < nodes.rows; ++y) {
    for (int x = 0; x < nodes.cols; ++x) {
      const Eigen::Vector2d found = function(Eigen::Vector2d(step * (x - 0.5) - 0.5, step * (y - 0.5) - 0.5));
      nodes(y, x) = cv::Vec2f(static_cast<float>(found.x()), static_cast<float>(found.y()));
    }
  }
  cv::Mat2f map;
  cv::resize(nodes, map, nodes.size() * step, 0, 0, cv::INTER_LINEAR);
  return map(cv::Rect({step, step}, size));
}

}  // namespace

Readout ReadoutAt(const v1::SegmentLog& log, const v1::Camera& camera, double time) {
  if (camera.readout_ms() == 0) return {};
  const drive::Path path(log);
  return {{0, camera.readout_ms() / 1000}, path.SpeedAt(time).value_or(0), path.TurnRateAt(time)};
}

double ReliefScale(const v1::Camera& camera, const Readout& readout) {
  const double down_the_picture_mps = readout.speed_mps * VehicleFromCamera(camera).linear()(0, 1);
  const double picture_length_m = camera.position().z() * camera.height() / camera.lens().fy();
  return 1 + readout.duration_s.y() * down_the_picture_mps / picture_length_m;
}

Straightener::Straightener(Calibration source, v1::Camera camera, int reduction)
    : source_(std::move(source)), camera_(std::move(camera)), lens_(FromProto(camera_.lens()).Reduced(reduction)) {
  source_.lens = source_.lens.Reduced(reduction);
}

cv::Mat Straightener::Redraw(const cv::Mat& picture, const Readout& readout) const {
  const bool rolls = !readout.duration_s.isZero();
  if (picture.empty() || (!rolls && source_.model == Calibration::Model::kPlain)) return picture;

  const Eigen::Isometry3d optical_from_vehicle = VehicleFromCamera(camera_).inverse();
  const Eigen::Vector3d up = optical_from_vehicle.linear().col(2);
  const Eigen::Vector3d spin = readout.turn_rps * up;
  const Eigen::Vector3d velocity =
      readout.speed_mps * optical_from_vehicle.linear().col(0) - spin.cross(optical_from_vehicle.translation());
  const Eigen::Vector2d size(picture.cols, picture.rows);
  const auto where_seen = [&](const Eigen::Vector2d& wanted) {
    const Eigen::Vector3d ray = lens_.RayOf(wanted);
    const Eigen::Vector3d drift = -spin.cross(ray) - velocity * std::max(0.0, -up.dot(ray)) / camera_.position().z();
    // When a point was seen depends on where, and where on when. Each step leaves of the error the share of the
    // picture that passes during the readout.
    constexpr int kSteps = 6;
    Eigen::Vector2d pixel = source_.PixelOf(ray.head<2>());
    for (int step = 0; rolls && step < kSteps; ++step) {
      const double late_s =
          readout.duration_s.dot((pixel.array() + 0.5).matrix().cwiseQuotient(size) - Eigen::Vector2d::Constant(0.5));
      pixel = source_.PixelOf((ray + late_s * drift).hnormalized());
    }
    return pixel;
  };
  cv::Mat redrawn;
  cv::remap(picture, redrawn, SmoothMap(picture.size(), where_seen), cv::noArray(), cv::INTER_CUBIC,
            cv::BORDER_REPLICATE);
  return redrawn;
}

}  // namespace roadweave
