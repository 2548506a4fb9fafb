#pragma once

#include <algorithm>
#include <limits>
#include <string>

#include "common/geo/projection.h"

namespace roadweave {

// A box of WGS 84 degrees, which starts empty. One around the 180th meridian spans the world.
struct Extent {
  double west = std::numeric_limits<double>::infinity();
  double south = std::numeric_limits<double>::infinity();
  double east = -std::numeric_limits<double>::infinity();
  double north = -std::numeric_limits<double>::infinity();

  bool empty() const { return west > east; }
  void Add(LatLon place) { Add({place.lon, place.lat, place.lon, place.lat}); }
  void Add(const Extent& other) {
    *this = {std::min(west, other.west), std::min(south, other.south), std::max(east, other.east),
             std::max(north, other.north)};
  }

  bool Contains(LatLon place) const { return Intersects({place.lon, place.lat, place.lon, place.lat}); }
  bool Intersects(const Extent& other) const {
    return west <= other.east && other.west <= east && south <= other.north && other.south <= north;
  }

  // At least this much larger on every side.
  Extent Grown(double margin_m) const;
  // For people: "latitude 48.9712 to 48.9801, longitude 8.4700 to 8.4850".
  std::string Describe() const;
};

}  // namespace roadweave
