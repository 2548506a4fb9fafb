#pragma once

#include <string>

#include "common/geo/grid.h"

namespace roadweave::reconstruction {

// A projected coordinate system. Drawing is always in metres, and only what is written is turned into its own units.
struct Crs {
  Projection projection;
  double units_per_m = 1;

  MapPoint InUnits(MapPoint point) const { return {point.x * units_per_m, point.y * units_per_m}; }
  Grid InUnits(const Grid& grid) const {
    return {grid.west * units_per_m, grid.north * units_per_m, grid.cell * units_per_m, grid.columns, grid.rows};
  }
};

// Takes "EPSG:25832" or "25832", and throws InputError for anything else.
int ParseEpsg(const std::string& name);

// Throws InputError unless the code is that of a projected system that may be used at `place`.
Crs CrsOf(int epsg, LatLon place);

}  // namespace roadweave::reconstruction
