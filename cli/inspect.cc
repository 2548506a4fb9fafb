#include <filesystem>
#include <iostream>
#include <memory>
#include <string>

#include "cli/commands.h"
#include "cli/time_flags.h"
#include "common/base/input_error.h"
#include "common/text/text.h"
#include "drive/description/description.h"
#include "drive/import/calibration/calibration_file.h"
#include "drive/import/footage/footage.h"
#include "drive/rig_file.h"

namespace roadweave::cli {
namespace {

struct InspectFlags {
  std::filesystem::path path;
  DriveFlags times;
  bool json = false;
};

// With its own fixes it reads as a track does.
drive::Json DescribeFootage(const footage::Facts& facts) {
  drive::Json json = facts.track.fixes.empty() ? drive::Json::object() : drive::Describe(facts.track);
  json["kind"] = facts.kind;
  drive::Json& pictures = json["pictures"] = {{"count", facts.pictures},
                                              {"width", facts.size.width},
                                              {"height", facts.size.height},
                                              {"duration_s", facts.duration_s}};
  if (facts.start_time) pictures["time"] = *facts.start_time;
  if (facts.streams > 1) pictures["streams"] = facts.streams;
  if (facts.speed_up != 1) pictures["speed_up"] = facts.speed_up;
  if (!facts.notes.empty()) pictures["notes"] = facts.notes;
  if (facts.focal_px) pictures["focal_px"] = *facts.focal_px;
  if (facts.dropped.total() > 0) pictures["dropped_by_reason"] = facts.dropped.by_reason;
  return json;
}

drive::Json DescribeSettings(const std::filesystem::path& file) {
  const std::string text = ReadText(file, kMostSettingsBytes);
  if (!calibration::IsCalibration(text)) return drive::Describe(drive::ParseRig(text, file));
  drive::Json cameras = drive::Json::array();
  for (const Calibration& camera : calibration::ParseCalibrations(text, file)) {
    cameras.push_back({{"name", camera.name},
                       {"model", NameOf(camera.model)},
                       {"width", camera.width},
                       {"height", camera.height},
                       {"fx", camera.lens.fx},
                       {"fy", camera.lens.fy},
                       {"cx", camera.lens.cx},
                       {"cy", camera.lens.cy},
                       {"distortion", camera.Distortion()}});
  }
  return {{"kind", "calibration"}, {"cameras", cameras}};
}

drive::Json DescribeFolder(const std::filesystem::path& path, const DriveFlags& flags) {
  drive::Json parts = drive::Json::array();
  for (drive::DriveFolder& part : flags.Read(path)) {
    parts.push_back(drive::Describe(drive::Segmenter(std::move(part))));
  }
  return parts.size() == 1 ? parts[0] : drive::Json{{"kind", "drives"}, {"drives", parts}};
}

drive::Json DescribePath(const std::filesystem::path& path, const DriveFlags& flags) {
  const TimeReader times = flags.Reader();
  if (footage::IsFootage(path) && !drive::IsDriveFolder(path))
    return DescribeFootage(footage::Open({path}, times)->facts());
  if (std::filesystem::is_directory(path)) return DescribeFolder(path, flags);
  const std::string name = Lowercase(path.filename().string());
  if (name.ends_with(".yaml") || name.ends_with(".yml")) return DescribeSettings(path);
  if ((name.ends_with(".xml") || name.ends_with(".json")) && calibration::IsCalibration(ReadText(path))) {
    return DescribeSettings(path);
  }
  if (name == "frames.csv") throw InputError("{}: is read together with its rig; inspect its folder", path.string());
  return drive::Describe(drive::ReadSensorLog(path, times));
}

}  // namespace

void AddInspect(CLI::App& app) {
  const auto flags = std::make_shared<InspectFlags>();
  CLI::App* command = app.add_subcommand("inspect", "Say what is read from a drive folder, or from one file");
  command
      ->add_option("FILE_OR_DRIVE", flags->path,
                   "A drive, a track, a speed log, a rig, a calibration, a video or photographs")
      ->required()
      ->type_name("");
  command->add_flag("--json", flags->json, "Print JSON");
  flags->times.AddTo(*command);
  command->callback([flags] {
    const drive::Json description = DescribePath(flags->path, flags->times);
    std::cout << (flags->json ? drive::FormatJson(description) : drive::FormatText(description));
  });
}

}  // namespace roadweave::cli
