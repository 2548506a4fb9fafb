#include <memory>
#include <optional>

#include "cli/settings.h"
#include "cli/waiting.h"
#include "drive/rig_file.h"

namespace roadweave::cli {
namespace {

struct ReprocessFlags {
  ClientFlags client;
  std::vector<std::string> drive_ids;
  bool all = false;
  bool outdated = false;
  bool from_frames = false;
  bool unsettle = false;
  std::string rig_file;
  std::optional<double> time_offset_s;
  bool wait = false;
};

void Reprocess(const ReprocessFlags& flags) {
  v1::ReprocessRequest request;
  for (const std::string& id : flags.drive_ids) request.add_drive_ids(id);
  request.set_all(flags.all);
  request.set_outdated(flags.outdated);
  request.set_from_frames(flags.from_frames);
  request.set_unsettle(flags.unsettle);
  if (!flags.rig_file.empty()) *request.mutable_rig() = drive::ReadRig(flags.rig_file);
  if (flags.time_offset_s) request.set_time_offset_s(*flags.time_offset_s);

  const admin::AdminClient server(flags.client.Endpoint());
  fmt::print("Drives queued again: {}\n", server.Reprocess(request));
  if (!flags.wait) return;
  for (const std::string& id : flags.drive_ids) {
    const v1::DriveStatus drive = AwaitDrive(server, id);
    if (!drive.warnings().empty()) fmt::print(stderr, "Drive {}:\n", id);
    PrintWarnings(drive);
    if (drive.state() == "failed") {
      throw std::runtime_error(fmt::format("mapping drive {} failed: {}; see `roadweave status`", id, drive.problem()));
    }
  }
}

}  // namespace

void AddReprocess(CLI::App& app) {
  const auto flags = std::make_shared<ReprocessFlags>();
  CLI::App& command = *app.add_subcommand(
      "reprocess", "Map stored drives again, with a new release, new priors, or a corrected rig or clock");
  flags->client.AddTo(command);
  command.add_option("DRIVE", flags->drive_ids, "The ids of drives");
  CLI::Option* all = command.add_flag("--all", flags->all, "Every drive");
  CLI::Option* outdated = command.add_flag("--outdated", flags->outdated,
                                           "The drives that this release would improve, from their frames if need be");
  command.add_option("--rig", flags->rig_file, "A rig.yaml to use instead of the one that was uploaded")
      ->type_name("FILE");
  command.add_option("--time-offset", flags->time_offset_s,
                     "Seconds to add to the frames' times as they were uploaded");
  command.add_flag("--from-frames", flags->from_frames, "Repeat every stage, not only fusion; a correction implies it");
  command.add_flag("--unsettle", flags->unsettle,
                   "Let the settled passes beside them move too, as when aerial imagery places these better");
  command.add_flag("--wait", flags->wait, "Wait until they are on the map")->excludes(all, outdated);
  command.callback([flags] { Reprocess(*flags); });
}

}  // namespace roadweave::cli
