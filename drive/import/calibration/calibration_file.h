#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/camera/calibration.h"

namespace roadweave::calibration {

// By its keys, in the decoded text of a file.
bool IsCalibration(std::string_view text);

// The cameras of an OpenCV, ROS or Kalibr file, in YAML, JSON or OpenCV's XML. Throws InputError, naming the line and
// the key.
std::vector<Calibration> ParseCalibrations(std::string text, const std::filesystem::path& file);

// The camera of that name, which may be left empty if the file has only one.
Calibration ReadCalibration(const std::filesystem::path& file, const std::string& name);

}  // namespace roadweave::calibration
