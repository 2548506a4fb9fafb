#include <memory>

#include <fmt/core.h>

#include "cli/settings.h"
#include "client/admin/save_frames.h"

namespace roadweave::cli {
namespace {

struct FramesFlags {
  ClientFlags client;
  std::string drive_id;
  std::optional<std::uint32_t> sequence;
  std::string folder;
};

}  // namespace

void AddFrames(CLI::App& app) {
  const auto flags = std::make_shared<FramesFlags>();
  CLI::App& command = *app.add_subcommand("frames", "Fetch a drive's raw frames; only an admin may");
  flags->client.AddTo(command);
  command.add_option("DRIVE", flags->drive_id, "The drive's id")->required();
  command.add_option("--segment", flags->sequence, "Only those of this segment, counted from 0");
  command.add_option("-o,--output", flags->folder, "A new folder for them")->required();
  command.callback([flags] {
    const int count = admin::SaveFrames(flags->client.Endpoint(), flags->drive_id, flags->sequence, flags->folder);
    fmt::print("Saved {} frames in {}\n", count, flags->folder);
  });
}

}  // namespace roadweave::cli
