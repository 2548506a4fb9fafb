#pragma once

#include <filesystem>
#include <optional>

#include "mapping/export/formats/atlas.h"

namespace roadweave::reconstruction {

// Writes a textured mesh as binary glTF 2.0: x east, y up and z south, in metres from an origin that the asset's extras
// state. Vertices are eight cells of the texture apart unless a spacing is given. False if there is no surface.
bool WriteGltf(const StripSource& source, const Crs& crs, const std::filesystem::path& file,
               std::optional<double> spacing_m, const Progress& progress);

}  // namespace roadweave::reconstruction
