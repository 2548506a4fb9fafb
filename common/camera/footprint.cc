#include "common/camera/footprint.h"

#include <algorithm>
#include <array>

#include "common/camera/lens.h"
#include "common/camera/mount.h"

namespace roadweave {
namespace {

// Where the ray through a pixel meets level ground, in the vehicle frame.
Eigen::Vector3d GroundSeenAt(const v1::Camera& camera, const Eigen::Vector2d& pixel) {
  // A ray that never comes down is given a far point, so that every mount has a finite answer.
  constexpr double kMinDescent = 0.02;
  const Eigen::Isometry3d vehicle_from_camera = VehicleFromCamera(camera);
  const Eigen::Vector3d ray = vehicle_from_camera.linear() * FromProto(camera.lens()).RayOf(pixel);
  return vehicle_from_camera.translation() + ray * (camera.position().z() / std::max(-ray.z(), kMinDescent));
}

}  // namespace

double ImageLengthM(const v1::Camera& camera) {
  const double right = camera.width() - 0.5;
  const double bottom = camera.height() - 0.5;
  const v1::Lens& lens = camera.lens();
  const std::array edges{GroundSeenAt(camera, {lens.cx(), -0.5}).x(), GroundSeenAt(camera, {lens.cx(), bottom}).x(),
                         GroundSeenAt(camera, {-0.5, lens.cy()}).x(), GroundSeenAt(camera, {right, lens.cy()}).x()};
  return std::ranges::max(edges) - std::ranges::min(edges);
}

double PixelSizeM(const v1::Camera& camera) {
  const Eigen::Vector2d pixel(camera.lens().cx(), LooksDown(camera) ? camera.lens().cy() : camera.height() - 1.0);
  return (GroundSeenAt(camera, pixel) - GroundSeenAt(camera, pixel - Eigen::Vector2d::UnitY())).norm();
}

}  // namespace roadweave
