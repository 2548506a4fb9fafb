#pragma once

#include <span>
#include <string>

#include "common/geo/grid.h"

namespace roadweave::reconstruction {

struct VrtSource {
  // Relative to the VRT, and without characters that XML would need escaped.
  std::string file;
  Grid grid;
  // That of its tiles, as in tile_coding.h.
  int type = 0;
  int tile_side = 0;
};

// A GDAL virtual raster that joins the sources, later ones on top, with the cells of the last. It has colour if any
// has.
std::string FormatVrt(std::span<const VrtSource> sources, int epsg);

}  // namespace roadweave::reconstruction
