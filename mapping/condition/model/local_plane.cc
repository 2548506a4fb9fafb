#include "mapping/condition/model/local_plane.h"

#include <cmath>

#include <GeographicLib/Ellipsoid.hpp>

#include "common/geometry/angle.h"

namespace roadweave::condition {

LocalPlane::LocalPlane(LatLon origin)
    : origin_(origin),
      metres_per_degree_(Radians(GeographicLib::Ellipsoid::WGS84().CircleRadius(origin.lat)),
                         Radians(GeographicLib::Ellipsoid::WGS84().MeridionalCurvatureRadius(origin.lat))) {}

Eigen::Vector2d LocalPlane::Forward(LatLon place) const {
  return metres_per_degree_ * Eigen::Array2d(std::remainder(place.lon - origin_.lon, 360), place.lat - origin_.lat);
}

LatLon LocalPlane::Reverse(const Eigen::Vector2d& east_north_m) const {
  const Eigen::Array2d degrees = east_north_m.array() / metres_per_degree_;
  return {.lat = origin_.lat + degrees.y(), .lon = std::remainder(origin_.lon + degrees.x(), 360)};
}

Eigen::Vector2d DirectionOf(double heading_deg) {
  return {std::sin(Radians(heading_deg)), std::cos(Radians(heading_deg))};
}

double HeadingDegOf(const Eigen::Vector2d& direction) {
  return std::fmod(Degrees(std::atan2(direction.x(), direction.y())) + 360, 360);
}

}  // namespace roadweave::condition
