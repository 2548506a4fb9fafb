#include <filesystem>
#include <iostream>
#include <memory>
#include <string>

#include "cli/commands.h"
#include "cli/description/description.h"
#include "common/drive/rig_file.h"
#include "common/drive/text.h"
#include "common/error/input_error.h"

namespace roadweave::cli {
namespace {

struct InspectFlags {
  std::filesystem::path path;
  std::string timezone;
  bool json = false;
};

Json DescribePath(const std::filesystem::path& path, const drive::TimeReader& times) {
  if (std::filesystem::is_directory(path)) return Describe(drive::Segmenter(drive::ReadDriveFolder(path, times)));
  const std::string name = drive::Lowercase(path.filename().string());
  if (name.ends_with(".yaml") || name.ends_with(".yml")) return Describe(drive::ReadRig(path));
  if (name == "frames.csv") throw InputError("{}: is read together with its rig; inspect its folder", path.string());
  return Describe(drive::ReadSensorLog(path, times));
}

}  // namespace

void AddInspect(CLI::App& app) {
  const auto flags = std::make_shared<InspectFlags>();
  CLI::App* command =
      app.add_subcommand("inspect", "Say what is read from a drive folder, a track, a speed log or a rig");
  command->add_option("FILE_OR_DRIVE", flags->path, "A folder, or an NMEA, GPX, CSV or YAML file")
      ->required()
      ->type_name("");
  command->add_flag("--json", flags->json, "Print JSON");
  command->add_option("--timezone", flags->timezone, "The zone of times that name none, such as UTC or Europe/Berlin")
      ->type_name("ZONE");
  command->callback([flags] {
    const Json description = DescribePath(flags->path, drive::TimeReader(flags->timezone));
    std::cout << (flags->json ? FormatJson(description) : FormatText(description));
  });
}

}  // namespace roadweave::cli
