#include "drive/drive_folder.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>
#include <utility>

#include "common/base/input_error.h"
#include "common/text/encoding.h"
#include "common/text/natural_order.h"
#include "common/text/text.h"
#include "drive/logs/cleaning.h"
#include "drive/rig_file.h"

namespace roadweave::drive {
namespace {

namespace fs = std::filesystem;

// Memory cards and Windows do not keep the case of names.
std::optional<fs::path> FindInFolder(const fs::path& folder, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    if (fs::is_symlink(folder / name) || fs::exists(folder / name)) return folder / name;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      if (Lowercase(entry.path().filename().string()) == name) return entry.path();
    }
  }
  return std::nullopt;
}

fs::path RequireInFolder(const fs::path& folder, std::initializer_list<std::string_view> names,
                         std::string_view advice) {
  if (std::optional<fs::path> file = FindInFolder(folder, names)) return *std::move(file);
  throw InputError("{}: has no {}; {}", folder.string(), *names.begin(), advice);
}

std::string_view ClockAdvice(double offset_s) {
  constexpr double kDay = 86400;
  return std::abs(offset_s) < kDay ? "check that both clocks were on UTC"
                                   : "check that the files are of the same drive";
}

// Refuses readings that miss the fixes altogether, and drops those too far outside them to be placed.
template <typename Reading, typename TimeOf>
void KeepNearFixes(std::vector<Reading>& readings, TimeOf time_of, const std::vector<v1::Fix>& fixes,
                   const fs::path& file, Dropped& dropped) {
  constexpr double kMaxWithoutFixS = 600;
  if (readings.empty()) return;
  const double first = std::invoke(time_of, readings.front());
  const double last = std::invoke(time_of, readings.back());
  const double first_fix = fixes.front().time();
  const double last_fix = fixes.back().time();
  const std::size_t far = std::erase_if(readings, [&](const Reading& reading) {
    const double time = std::invoke(time_of, reading);
    return time < first_fix - kMaxWithoutFixS || time > last_fix + kMaxWithoutFixS;
  });
  if (last < first_fix || first > last_fix || readings.empty()) {
    throw InputError("{}: its times ({} to {}) do not overlap those of the GPS fixes ({} to {}); {}{}", file.string(),
                     FormatTime(first), FormatTime(last), FormatTime(first_fix), FormatTime(last_fix),
                     ClockAdvice(first - first_fix),
                     std::is_same_v<Reading, ListedFrame> ? ", or pass --time-offset" : "");
  }
  dropped.Add("over 10 minutes outside the fixes", static_cast<int>(far));
}

void WarnOfDropped(const fs::path& file, const Dropped& dropped, DriveFolder& drive) {
  if (dropped.total() > 0)
    drive.warnings.push_back(fmt::format("{}: dropped {}", file.filename().string(), dropped.Describe()));
}

void ReadFrames(DriveFolder& drive, const TimeReader& times, double time_offset_s) {
  if (drive.rig.cameras().empty()) {
    if (FindInFolder(drive.path, {"frames.csv"}))
      drive.warnings.emplace_back("frames.csv is not used, since the rig has no camera");
    return;
  }
  const fs::path file = RequireInFolder(drive.path, {"frames.csv"}, "add it, or leave the rig's cameras empty");
  FrameList& list = drive.frame_list = ReadFrameList(file, drive.rig, times);
  for (ListedFrame& frame : list.frames) frame.time += time_offset_s;
  if (UndoWeekRollover(drive.gps, list.frames.front().time)) drive.warnings.push_back(drive.gps.notes.back());
  KeepNearFixes(list.frames, &ListedFrame::time, drive.gps.fixes, file, list.dropped);
  for (const std::string& warning : list.warnings) drive.warnings.push_back(file.filename().string() + ": " + warning);
  WarnOfDropped(file, list.dropped, drive);
  for (int camera = 0; camera < drive.rig.cameras_size(); ++camera) {
    if (std::ranges::count(list.frames, camera, &ListedFrame::camera) > 0) continue;
    drive.warnings.push_back(
        fmt::format("frames.csv has no frame of the camera {}", Quote(drive.rig.cameras(camera).name())));
  }
}

void ReadVehicle(DriveFolder& drive, const TimeReader& times) {
  // An OBD app's table has both.
  drive.vehicle = {.format = drive.gps.format, .samples = std::exchange(drive.gps.samples, {})};
  const std::optional<fs::path> file = FindInFolder(drive.path, {"vehicle.csv"});
  if (!file) return;
  // A recorder whose adapter was unplugged leaves a file with no rows.
  if (!fs::is_regular_file(*file) || !fs::is_empty(*file))
    drive.vehicle = ReadSensorLog(*file, times, IfEmpty::kAccept);
  drive.vehicle.fixes.clear();
  if (std::ranges::none_of(drive.vehicle.samples, &v1::VehicleSample::has_speed_mps)) {
    drive.warnings.emplace_back(
        "vehicle.csv gives no speed of the vehicle's own; check its speed_kmh or speed_mps column");
  }
  for (const std::string& note : drive.vehicle.notes) drive.warnings.push_back(file->filename().string() + ": " + note);
  KeepNearFixes(drive.vehicle.samples, &v1::VehicleSample::time, drive.gps.fixes, *file, drive.vehicle.dropped);
  WarnOfDropped(*file, drive.vehicle.dropped, drive);
}

void ReadImportWarnings(DriveFolder& drive) {
  const std::optional<fs::path> file = FindInFolder(drive.path, {kImportWarningsFile});
  const std::string text = file ? ReadText(*file, kMostSettingsBytes) : "";
  for (std::string_view rest = text; !rest.empty();) {
    if (const std::string_view line = Trim(TakeLine(rest)); !line.empty())
      drive.warnings.push_back(AsUtf8(std::string(line)));
  }
}

}  // namespace

bool IsDriveFolder(const fs::path& path) {
  return fs::is_directory(path) && FindInFolder(path, {"rig.yaml", "rig.yml"});
}

std::vector<fs::path> DriveFoldersIn(const fs::path& path) {
  std::vector<fs::path> folders;
  std::error_code error;
  for (fs::directory_iterator entry(path, error); entry != fs::directory_iterator(); entry.increment(error)) {
    const bool is_hidden = entry->path().filename().string().starts_with('.');
    if (!is_hidden && (fs::exists(entry->path() / "rig.yaml", error) || fs::exists(entry->path() / "rig.yml", error))) {
      folders.push_back(*entry);
    }
  }
  SortNaturally(folders);
  return folders;
}

DriveFolder ReadDriveFolder(const fs::path& path, const TimeReader& times, double time_offset_s) {
  std::error_code error;
  if (const fs::directory_iterator listing(path, error); error) {
    throw InputError("{}: {}; give a drive folder, which holds rig.yaml and a GPS track", path.string(),
                     error.message());
  }
  DriveFolder drive{.path = path,
                    .name = AsUtf8((fs::absolute(path) / "").lexically_normal().parent_path().filename().string())};
  drive.rig =
      ReadRig(RequireInFolder(path, {"rig.yaml", "rig.yml"}, "a drive folder needs one to describe its sensors"));

  const fs::path track = RequireInFolder(path, {"gps.nmea", "gps.gpx", "gps.csv", "gps.kml", "gps.tcx", "gps.ubx"},
                                         "add it, or a track that ends in .gpx, .csv, .kml, .tcx or .ubx");
  drive.gps = ReadSensorLog(track, times);
  if (drive.gps.fixes.empty())
    throw InputError("{}: holds no fixes; it needs 'lat' and 'lon' columns with values", track.string());
  for (const std::string& note : drive.gps.notes) drive.warnings.push_back(track.filename().string() + ": " + note);
  WarnOfDropped(track, drive.gps.dropped, drive);
  ReadFrames(drive, times, time_offset_s);
  ReadVehicle(drive, times);
  ReadImportWarnings(drive);
  return drive;
}

}  // namespace roadweave::drive
