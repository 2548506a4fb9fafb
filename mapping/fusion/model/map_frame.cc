#include "mapping/fusion/model/map_frame.h"

#include <GeographicLib/TransverseMercator.hpp>

#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

const GeographicLib::TransverseMercator& Mercator() {
  static const GeographicLib::TransverseMercator mercator(GeographicLib::Constants::WGS84_a(),
                                                          GeographicLib::Constants::WGS84_f(), 1);
  return mercator;
}

}  // namespace

MapFrame::MapFrame(double origin_lat, double origin_lon) : origin_lon_(origin_lon) {
  double easting_m = 0;
  Mercator().Forward(origin_lon, origin_lat, origin_lon, easting_m, origin_northing_m_);
}

Eigen::Vector2d MapFrame::Project(double lat, double lon) const {
  Eigen::Vector2d position;
  Mercator().Forward(origin_lon_, lat, lon, position.x(), position.y());
  position.y() -= origin_northing_m_;
  return position;
}

Place MapFrame::Locate(const Eigen::Vector2d& position) const {
  Place place;
  double convergence_deg = 0;
  double scale = 0;
  Mercator().Reverse(origin_lon_, position.x(), position.y() + origin_northing_m_, place.lat, place.lon,
                     convergence_deg, scale);
  place.convergence_rad = Radians(convergence_deg);
  return place;
}

}  // namespace roadweave::fusion
