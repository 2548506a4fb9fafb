#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "mapping/export/crs.h"
#include "mapping/placing/place.h"

namespace roadweave::reconstruction {

// Strips in batches, such as a drive's segments, that need not all fit in memory.
struct StripSource {
  int batches = 0;
  // Called several times for each batch, and from several threads.
  std::function<std::vector<PlacedStrip>(int batch)> load;
};

struct ExportOptions {
  // By default 2 cm from a downward camera and about 10 cm from a forward one.
  std::optional<double> point_spacing_m;
  // Told the share that is done, from one thread at a time. It may throw, to stop the export.
  std::function<void(double share)> on_progress = [](double) {};
  // By default the UTM zone of the first strip.
  std::optional<Crs> crs;
  bool rasters = true;
  bool points = true;
};

struct ExportSummary {
  int epsg = 0;
  double ortho_cell_m = 0;
  double elevation_cell_m = 0;
  int sheets = 0;
  // Ground that both a downward and a forward camera saw counts twice.
  double area_m2 = 0;
  std::uint64_t points = 0;
};

// Writes ortho.vrt and elevation.vrt, their sheets under ortho/ and elevation/, and points.las. Empty, with no file
// written, if the strips show nothing.
std::optional<ExportSummary> ExportMap(const StripSource& source, const std::filesystem::path& folder,
                                       const ExportOptions& options = {});

// The files in a folder that bear the names that ExportMap gives, relative to it, sheets before their VRTs.
std::vector<std::filesystem::path> ExportedFiles(const std::filesystem::path& folder);

}  // namespace roadweave::reconstruction
