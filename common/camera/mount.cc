#include "common/camera/mount.h"

#include <cmath>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave {

Eigen::Isometry3d VehicleFromCamera(const v1::Camera& camera) {
  const Eigen::Matrix3d body_from_optical{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}};
  const Eigen::Matrix3d vehicle_from_body =
      RotationFromAngles(Radians(camera.roll_deg()), Radians(camera.pitch_deg()), Radians(camera.yaw_deg()));
  return MakeTransform(vehicle_from_body * body_from_optical, FromProto(camera.position()));
}

bool LooksDown(const v1::Camera& camera) {
  // Further from vertical, a patch of road changes its look too much between frames to be matched to a millimetre.
  constexpr double kMaxTiltDeg = 35;
  return -VehicleFromCamera(camera).linear()(2, 2) >= std::cos(Radians(kMaxTiltDeg));
}

}  // namespace roadweave
