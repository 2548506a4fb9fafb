#pragma once

#include <Eigen/Core>

namespace roadweave::fusion {

struct Place {
  double lat = 0;
  double lon = 0;
  // The bearing of the map's y axis there, clockwise from true north.
  double convergence_rad = 0;
};

// The flat world in which fusion works: transverse Mercator about an origin, x east and y north, with the height above
// sea level as z. Up is therefore up everywhere. Lengths are true to 1 part in 10^5 within 30 km of the origin.
class MapFrame {
 public:
  MapFrame() = default;
  MapFrame(double origin_lat, double origin_lon);

  Eigen::Vector2d Project(double lat, double lon) const;
  Place Locate(const Eigen::Vector2d& position) const;

 private:
  double origin_lon_ = 0;
  double origin_northing_m_ = 0;
};

}  // namespace roadweave::fusion
