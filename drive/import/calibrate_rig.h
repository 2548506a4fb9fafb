#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace roadweave::importing {

// Messages name these by their flags.
struct CalibrateOptions {
  std::filesystem::path out;

  std::vector<std::filesystem::path> images;
  std::vector<std::filesystem::path> on_ground;
  std::string board;
  std::optional<double> square_mm;

  std::optional<std::filesystem::path> from;
  std::string camera;

  // These override what boards on the ground show.
  std::optional<double> height_m;
  std::optional<double> pitch_deg;
};

// Writes a rig with one camera, and returns what was measured and what is left to do, for people. Throws InputError.
std::string CalibrateRig(const CalibrateOptions& options);

}  // namespace roadweave::importing
