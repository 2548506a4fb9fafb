#pragma once

#include <filesystem>
#include <span>

#include "mapping/export/formats/atlas.h"

namespace roadweave::reconstruction {

// Writes the heights along a vehicle's path as binary OpenCRG, on a grid of `step_m` each way, cropped to what a
// downward camera saw within 2.5 m of the path. Its x and y are the CRS's, in metres. False if that is nothing.
bool WriteOpenCrg(const StripSource& source, std::span<const v1::Pose> path, const Crs& crs,
                  const std::filesystem::path& file, double step_m, const Progress& progress);

}  // namespace roadweave::reconstruction
