#include "common/geo/earth.h"

#include <cmath>
#include <vector>

#include <GeographicLib/Geocentric.hpp>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"

namespace roadweave {

Eigen::Isometry3d EarthFromLocal(double lat, double lon, double height_m) {
  Eigen::Vector3d position;
  std::vector<double> by_rows(9);
  GeographicLib::Geocentric::WGS84().Forward(lat, lon, height_m, position.x(), position.y(), position.z(), by_rows);
  return MakeTransform(Eigen::Matrix3d(by_rows.data()).transpose(), position);
}

Eigen::Isometry3d EarthFromLocal(const Eigen::Vector3d& on_earth) {
  const Eigen::Vector3d place = GeodeticOf(on_earth);
  return EarthFromLocal(place[0], place[1], place[2]);
}

Eigen::Isometry3d EarthFromVehicle(const v1::Pose& pose) {
  return EarthFromLocal(pose.lat(), pose.lon(), pose.height_m())
      .rotate(
          RotationFromAngles(Radians(pose.roll_deg()), Radians(pose.pitch_deg()), Radians(90 - pose.heading_deg())));
}

void MovePose(const Eigen::Isometry3d& earth_from_vehicle, v1::Pose& pose) {
  const Eigen::Vector3d place = GeodeticOf(earth_from_vehicle.translation());
  const Eigen::Vector3d angles =
      AnglesOf(EarthFromLocal(place[0], place[1], place[2]).linear().transpose() * earth_from_vehicle.linear());
  pose.set_lat(place[0]);
  pose.set_lon(place[1]);
  pose.set_height_m(place[2]);
  pose.set_roll_deg(Degrees(angles[0]));
  pose.set_pitch_deg(Degrees(angles[1]));
  pose.set_heading_deg(std::fmod(450 - Degrees(angles[2]), 360));
}

Eigen::Vector3d GeodeticOf(const Eigen::Vector3d& on_earth) {
  Eigen::Vector3d place;
  GeographicLib::Geocentric::WGS84().Reverse(on_earth.x(), on_earth.y(), on_earth.z(), place[0], place[1], place[2]);
  return place;
}

}  // namespace roadweave
