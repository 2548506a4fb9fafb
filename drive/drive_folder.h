#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "drive/frame_list.h"
#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// All that a drive folder holds, but for the pictures themselves.
struct DriveFolder {
  std::filesystem::path path;
  // The folder's own name.
  std::string name;
  v1::Rig rig;
  FrameList frame_list;
  // Has at least one fix, and no samples.
  SensorLog gps;
  // Has no fixes, and may be empty.
  SensorLog vehicle;
  std::vector<std::string> warnings;
};

// What `import` warned of, a sentence a line. It joins the drive's warnings.
inline constexpr std::string_view kImportWarningsFile = "import-warnings.txt";

// Whether it has a rig.
bool IsDriveFolder(const std::filesystem::path& path);

// The drive folders directly within a folder, as `import` makes them of a memory card, in the order of their names.
std::vector<std::filesystem::path> DriveFoldersIn(const std::filesystem::path& path);

// Throws InputError for a drive that cannot be used: one with a broken rig, no fixes, or files that do not overlap in
// time. `times` knows the zone of times that name none, and `time_offset_s` is added to those of the frames.
DriveFolder ReadDriveFolder(const std::filesystem::path& path, const TimeReader& times = TimeReader(),
                            double time_offset_s = 0);

}  // namespace roadweave::drive
