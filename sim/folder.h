#pragma once

#include <filesystem>

#include "sim/drive.h"

namespace roadweave::sim {

// Writes a drive folder, with its elevation model as dem.tif. The rig comes last, so an unfinished folder is no drive.
void WriteDriveFolder(const Drive& drive, const std::filesystem::path& folder);

// Writes trajectory.csv, the true rig.yaml, potholes.geojson and the wheel paths' profile.csv.
void WriteTruth(const Drive& drive, const std::filesystem::path& folder);

// A GeoTIFF in WGS 84 degrees, with cells of about 5 m.
void WriteDem(const Drive& drive, const std::filesystem::path& file);

}  // namespace roadweave::sim
