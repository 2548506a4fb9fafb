#include <memory>
#include <optional>

#include "cli/commands.h"
#include "cli/progress_bar.h"
#include "cli/time_flags.h"
#include "common/base/input_error.h"
#include "common/text/text.h"
#include "drive/import/card/import_card.h"
#include "drive/import/import_drive.h"

namespace roadweave::cli {
namespace {

struct ImportFlags {
  importing::ImportOptions options;
  TimeFlags times;
  std::string start;
};

importing::ImportSummary ImportWithProgress(importing::ImportOptions options) {
  const ProgressBar bar;
  options.on_progress = [&](std::string_view activity, double share) { bar.Show(activity, share); };
  return importing::ImportDrive(options);
}

void PrintImportWarnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) fmt::print(stderr, "roadweave: warning: {}\n", warning);
}

void PrintDrive(const std::filesystem::path& folder, const importing::ImportSummary& summary) {
  PrintImportWarnings(summary.warnings);
  fmt::print("{}: {} frames{}\n", folder.string(), summary.frames,
             summary.length_m >= 1 ? fmt::format(" over {:.0f} m", summary.length_m) : "");
  for (const std::string& finding : summary.findings) fmt::print("  {}\n", finding);
  std::fflush(stdout);
}

void ImportCardWithProgress(importing::ImportOptions options) {
  std::optional<ProgressBar> bar;
  options.on_progress = [&](std::string_view activity, double share) {
    // The bar's time starts when the frames do, which take nearly all of it.
    if (!bar || share == 0) bar.emplace();
    bar->Show(activity, share);
  };
  const importing::CardSummary summary =
      importing::ImportCard(options, [&](const std::filesystem::path& folder, const importing::ImportSummary& drive) {
        if (bar) bar->Wipe();
        PrintDrive(folder, drive);
      });
  bar.reset();
  PrintImportWarnings(summary.warnings);
  if (summary.clips_done_before > 0) fmt::print(stderr, "{} clips were imported before.\n", summary.clips_done_before);
}

void RunImport(ImportFlags& flags) {
  importing::ImportOptions& options = flags.options;
  options.times = flags.times.Reader();
  if (!flags.start.empty()) {
    options.start_time = options.times.Parse(flags.start);
    if (!options.start_time)
      throw InputError("--start: {} is no time; write it as in 2024-05-31T14:03:20Z", Quote(flags.start));
  }
  if (importing::IsCard(options.footage)) {
    ImportCardWithProgress(options);
  } else {
    PrintDrive(options.out, ImportWithProgress(options));
  }
}

}  // namespace

void AddImport(CLI::App& app) {
  const auto flags = std::make_shared<ImportFlags>();
  importing::ImportOptions& options = flags->options;
  CLI::App& command =
      *app.add_subcommand("import", "Make drive folders of a video, of photographs or of a memory card");
  command.add_option("FOOTAGE", options.footage, "A video; JPEG photographs or their folder; or a folder of clips")
      ->required()
      ->type_name("");
  command.add_option("-o,--output", options.out, "The new drive folder, or for a card the folder for its drives")
      ->required()
      ->type_name("DRIVE");
  command.add_option("--track", options.track, "NMEA, GPX, KML, TCX, UBX or CSV; by default the footage's own fixes")
      ->type_name("FILE");
  command.add_option("--vehicle", options.vehicle, "A log of the vehicle's own speed, on GPS time")->type_name("FILE");

  CLI::Option* rig =
      command.add_option("--rig", options.rig, "A rig.yaml with the camera's lens and mount")->type_name("FILE");
  CLI::Option* lens =
      command.add_option("--calibration", options.calibration, "An OpenCV, ROS or Kalibr file, fisheye or not")
          ->type_name("FILE")
          ->excludes(rig);
  command.add_option("--camera", options.camera, "Which of several in that file")->type_name("NAME");
  const auto add_number = [&](const char* name, auto& value, const char* help, double least, double most) {
    return command.add_option(name, value, help)->check(CLI::Range(least, most).description(""));
  };
  add_number("--fov", options.fov_deg, "Roughly, the degrees from the picture's left edge to its right", 10, 360)
      ->excludes(rig, lens);
  add_number("--height", options.height_m, "Metres from the road up to the lens", 0.05, 30)->excludes(rig);
  add_number("--pitch", options.pitch_deg, "Roughly, the degrees that the camera looks down", -45, 135)->excludes(rig);
  add_number("--yaw", options.yaw_deg, "Roughly, the degrees that it looks left; 180 is backward", -360, 360)
      ->excludes(rig);
  CLI::Option* hand_held =
      command.add_flag("--hand-held", options.hand_held, "A phone that was carried over a pothole, looking down")
          ->excludes(rig, "--pitch", "--yaw", "--vehicle");
  command.add_option("--at", options.at, "Where it was, if there is no track and the video does not say")
      ->type_name("LAT,LON")
      ->delimiter(',')
      ->needs(hand_held)
      ->excludes("--track");
  add_number("--readout-ms", options.readout_ms, "A rolling shutter's time from its first row to its last", -100, 100);
  add_number("--spacing", options.spacing_m, "Metres between frames; by default 1, or a quarter of a downward picture",
             0.01, 20);
  add_number("--time-offset", options.time_offset_s,
             "Seconds to add to the camera's clock; by default found from the motion", -2e9, 2e9);
  add_number("--speed-up", options.speed_up, "How many times as fast as life a time lapse plays", 0.01, 10000);
  command.add_option("--stream", options.stream, "Which of a file's video streams, counting from 1")
      ->check(CLI::Range(1, 100).description(""));
  command.add_option("--start", flags->start, "The camera's time of the first picture, if the file's is wrong")
      ->type_name("TIME");
  flags->times.AddTo(command);
  command.callback([flags] { RunImport(*flags); });
}

}  // namespace roadweave::cli
