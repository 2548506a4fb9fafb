#pragma once

#include <cmath>

#include "mapping/condition/axis.h"
#include "mapping/condition/model/local_plane.h"

namespace roadweave::condition {

inline constexpr LatLon kMadeOrigin{.lat = -33.9, .lon = 179.9999};
inline constexpr double kMadeSpeedMps = 10;
inline constexpr double kMadeGrade = 0.03;

// A drive due east and uphill, across the 180th meridian.
inline v1::Poses MadePoses(double from_m, double to_m) {
  v1::Poses poses;
  for (int i = 0; from_m + i * 0.25 <= to_m; ++i) {
    const double east_m = from_m + i * 0.25;
    const LatLon place = LocalPlane(kMadeOrigin).Reverse({east_m, 0});
    v1::Pose& pose = *poses.add_owned();
    pose.set_time(east_m / kMadeSpeedMps);
    pose.set_lat(place.lat);
    pose.set_lon(place.lon);
    pose.set_height_m(kMadeGrade * east_m);
    pose.set_heading_deg(90);
    pose.mutable_way()->set_way_id(7);
    pose.mutable_way()->set_distance_m(1000 + east_m);
  }
  v1::Way& way = *poses.add_ways();
  way.set_id(7);
  way.set_name("High Street");
  return poses;
}

}  // namespace roadweave::condition
