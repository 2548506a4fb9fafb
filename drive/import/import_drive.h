#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/text/timestamp.h"

namespace roadweave::importing {

// Messages name these by their flags.
struct ImportOptions {
  std::vector<std::filesystem::path> footage;
  std::filesystem::path out;
  std::optional<std::filesystem::path> track;
  std::optional<std::filesystem::path> vehicle;
  TimeReader times;

  // The camera: a rig, or else its height and either a calibration or a rough field of view across the picture.
  std::optional<std::filesystem::path> rig;
  std::optional<std::filesystem::path> calibration;
  std::string camera;
  std::optional<double> fov_deg;
  std::optional<double> height_m;
  double pitch_deg = 0;
  double yaw_deg = 0;
  double readout_ms = 0;

  // The camera's time of the first picture, and what must be added to it to give GPS time.
  std::optional<double> start_time;
  std::optional<double> time_offset_s;
  std::optional<double> spacing_m;

  std::function<void(std::string_view activity, double share)> on_progress = [](std::string_view, double) {};

  // The camera looks down from a hand. It needs no track, but then a place: latitude and longitude, or the video's own.
  bool hand_held = false;
  std::optional<std::pair<double, double>> at;

  // Which of a file's video streams, counting from 1.
  std::optional<int> stream;
  // Real time over the video's, for a time lapse whose file does not show it.
  std::optional<double> speed_up;
};

struct ImportSummary {
  int frames = 0;
  double length_m = 0;
  // What was estimated, for people.
  std::vector<std::string> findings;
  std::vector<std::string> warnings;
};

// Makes a drive folder of a video or of photographs. Throws InputError.
ImportSummary ImportDrive(const ImportOptions& options);

}  // namespace roadweave::importing
