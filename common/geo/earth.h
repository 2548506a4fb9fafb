#pragma once

#include <Eigen/Geometry>

#include "proto/poses.pb.h"

namespace roadweave {

// The Earth frame is Cartesian, with its origin at the Earth's centre, so it has no edge and no pole. Heights above sea
// level stand in for those above the ellipsoid, which changes lengths by under 2 parts in 10^5.

// From east, north and up at a place.
Eigen::Isometry3d EarthFromLocal(double lat, double lon, double height_m);
Eigen::Isometry3d EarthFromLocal(const Eigen::Vector3d& on_earth);

Eigen::Isometry3d EarthFromVehicle(const v1::Pose& pose);
// Sets the place and the angles, and leaves the other fields.
void MovePose(const Eigen::Isometry3d& earth_from_vehicle, v1::Pose& pose);

// Latitude, longitude and height.
Eigen::Vector3d GeodeticOf(const Eigen::Vector3d& on_earth);

}  // namespace roadweave
