#pragma once

#include <string>
#include <vector>

#include "mapping/fusion/model/fixes.h"
#include "mapping/fusion/model/terrain.h"

namespace roadweave::fusion {

// Compares the DEM with the fixes' heights, and looks for blunders in either: heights in feet, gaps that are filled
// with 0, a raster that holds no heights. Corrects the fixes where they are at fault, and gives the terrain as far as
// it is to be believed. `dem` may be null.
Terrain CheckHeights(const Dem* dem, GpsTrack& gps, std::vector<std::string>& warnings);

}  // namespace roadweave::fusion
