#include "drive/import/calibration/mounting.h"

#include <cmath>
#include <utility>

#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave::calibration {

bool LooksBack(const v1::Camera& camera) {
  return !LooksDown(camera) && std::abs(std::remainder(camera.yaw_deg(), 360)) > 135;
}

v1::Rig RigAround(v1::Camera camera, double height_m) {
  // Those of a car. The antenna is anywhere in its cabin or on its roof.
  constexpr double kWindscreenM = 1.5;
  constexpr double kRearWindowM = -0.3;
  constexpr double kBoomM = -1.5;
  constexpr double kAntennaM = 0.8;
  std::pair place("front", kWindscreenM);
  if (LooksBack(camera)) place = {"rear", kRearWindowM};
  if (LooksDown(camera)) place = {"down", kBoomM};
  *camera.mutable_position() = ToProto(Eigen::Vector3d(place.second, 0, height_m));
  if (camera.name().empty()) camera.set_name(place.first);
  v1::Rig rig;
  *rig.mutable_gps_antenna() = ToProto(Eigen::Vector3d(kAntennaM, 0, height_m));
  *rig.add_cameras() = std::move(camera);
  return rig;
}

void LevelTo(const Eigen::Vector3d& up, v1::Camera& camera) {
  const bool looks_down = -up.z() > std::abs(up.y());
  const Eigen::Vector3d ahead = looks_down ? Eigen::Vector3d(0, -1, 0) : Eigen::Vector3d(0, 0, 1);
  const Eigen::Vector3d left = up.cross(ahead).normalized();
  Eigen::Matrix3d vehicle_from_optical;
  vehicle_from_optical << left.cross(up).transpose(), left.transpose(), up.transpose();
  const Eigen::Vector3d angles = AnglesOf(vehicle_from_optical * VehicleFromCamera(v1::Camera()).linear().transpose());
  camera.set_roll_deg(Degrees(angles.x()));
  camera.set_pitch_deg(Degrees(angles.y()));
  camera.set_yaw_deg(Degrees(angles.z()));
}

}  // namespace roadweave::calibration
