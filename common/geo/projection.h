#pragma once

#include <functional>

namespace roadweave {

// WGS 84 degrees.
struct LatLon {
  double lat = 0;
  double lon = 0;
};

// Easting and northing, in a projection's metres.
struct MapPoint {
  double x = 0;
  double y = 0;
};

struct Projection {
  int epsg = 0;
  std::function<MapPoint(LatLon)> forward;
};

// The UTM zone of a place. It stays usable far into the neighbouring zones and across the equator, so a drive needs
// one.
Projection UtmAround(LatLon place);

// Web Mercator spans this much each way from the origin.
inline constexpr double kWebMercatorHalfWorldM = 20037508.342789244;
Projection WebMercator();
LatLon FromWebMercator(MapPoint point);

}  // namespace roadweave
