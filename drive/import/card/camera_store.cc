#include "drive/import/card/camera_store.h"

#include <fstream>

#include <nlohmann/json.hpp>

#include "common/base/input_error.h"
#include "drive/rig_file.h"

namespace roadweave::importing {

std::optional<CameraEstimate> LoadEstimate(const std::filesystem::path& file, const std::string& recipe) try {
  const nlohmann::json saved = nlohmann::json::parse(std::ifstream(file));
  if (saved.at("recipe") != recipe) return std::nullopt;
  CameraEstimate camera{.rig = drive::ParseRig(saved.at("rig"), file), .is_mirrored = saved.at("mirrored")};
  if (saved.contains("clock_offset_s")) camera.clock_offset_s = saved.at("clock_offset_s").get<double>();
  saved.at("findings").get_to(camera.findings);
  saved.at("warnings").get_to(camera.warnings);
  return camera;
} catch (const nlohmann::json::exception&) {
  return std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

// One that is not written whole is only estimated again.
void SaveEstimate(const std::filesystem::path& file, const std::string& recipe, const CameraEstimate& camera) {
  nlohmann::json saved = {{"recipe", recipe},
                          {"rig", drive::FormatRig(camera.rig)},
                          {"mirrored", camera.is_mirrored},
                          {"findings", camera.findings},
                          {"warnings", camera.warnings}};
  if (camera.clock_offset_s) saved["clock_offset_s"] = *camera.clock_offset_s;
  std::ofstream(file) << saved.dump(2) << '\n';
}

}  // namespace roadweave::importing
