#pragma once

#include <filesystem>

#include "mapping/export/formats/atlas.h"

namespace roadweave::reconstruction {

// Writes the orthophoto's tiles, as the tile service has them, to a PMTiles 3 archive of WebP. False if there are none.
bool WritePmTiles(const StripSource& source, const std::filesystem::path& file, const Progress& progress);

}  // namespace roadweave::reconstruction
