#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "drive/import/motion_study.h"

// A camera's estimate is kept beside its drives, so that a later run neither repeats it nor comes to another.
namespace roadweave::importing {

// Empty if there is none, or it was made by another `recipe`.
std::optional<CameraEstimate> LoadEstimate(const std::filesystem::path& file, const std::string& recipe);
void SaveEstimate(const std::filesystem::path& file, const std::string& recipe, const CameraEstimate& camera);

}  // namespace roadweave::importing
