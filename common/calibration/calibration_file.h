#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "common/camera/lens.h"

namespace roadweave::calibration {

// A lens as another tool measured it, perhaps by a model that a rig cannot hold.
struct Calibration {
  enum class Model { kPlain, kRational, kFisheye };

  std::string name;
  int width = 0;
  int height = 0;
  Model model = Model::kPlain;
  // A fisheye's has no distortion of its own.
  Lens lens;
  // The rational model's k4 to k6, or the fisheye's k1 to k4.
  std::array<double, 4> terms{};

  Eigen::Vector2d PixelOf(const Eigen::Vector2d& ideal) const;
  // For the same view in more or fewer pixels. Throws InputError if the shape differs.
  Calibration Resized(int new_width, int new_height) const;
};

std::string_view NameOf(Calibration::Model model);

// By its keys, in the decoded text of a YAML file.
bool IsCalibration(std::string_view text);

// The cameras of an OpenCV, ROS or Kalibr file in YAML. Throws InputError, naming the line and the key.
std::vector<Calibration> ParseCalibrations(std::string text, const std::filesystem::path& file);

// The camera of that name, which may be left empty if the file has only one.
Calibration ReadCalibration(const std::filesystem::path& file, const std::string& name);

}  // namespace roadweave::calibration
