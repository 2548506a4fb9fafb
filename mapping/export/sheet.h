#pragma once

#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "mapping/export/crs.h"
#include "mapping/export/las.h"
#include "mapping/export/vrt.h"
#include "mapping/placing/renderer.h"

namespace roadweave::reconstruction {

// A square of the map, which becomes one GeoTIFF of colour and one of heights.
struct SheetId {
  // Of the colour. A cell of heights is twice as wide.
  double cell_m = 0;
  Square square;

  auto operator<=>(const SheetId&) const = default;
};

double SheetSideM(double cell_m);

struct Sheet {
  VrtSource ortho;
  VrtSource elevation;
  std::vector<SurfacePoint> points;
  double area_m2 = 0;
};

struct SheetOptions {
  // Must hold the folders "ortho" and "elevation".
  std::filesystem::path folder;
  // The sheet's grids and points are in its units.
  Crs crs;
  // If false, no file is written.
  bool rasters = true;
  // Rounded to whole cells of the heights. Empty for no points.
  std::optional<double> point_spacing_m;
};

// Empty, with nothing written, if the renderer shows nothing there.
std::optional<Sheet> WriteSheet(const SheetId& id, const Renderer& renderer, const SheetOptions& options);

bool IsSheetName(std::string_view file_name);

}  // namespace roadweave::reconstruction
