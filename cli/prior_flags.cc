#include "cli/prior_flags.h"

#include <array>

#include <fmt/core.h>

namespace roadweave::cli {
namespace {

struct PriorKind {
  const char* name;
  std::vector<std::filesystem::path> fusion::PriorPaths::* paths;
  const char* description;
};

constexpr std::array kPriorKinds{
    PriorKind{"dem", &fusion::PriorPaths::dem, "A terrain model, in any format and CRS that GDAL reads"},
    PriorKind{"roads", &fusion::PriorPaths::roads, "OpenStreetMap data, as .osm or .osm.pbf"},
    PriorKind{"aerial", &fusion::PriorPaths::aerial,
              "Aerial imagery of 1 m or finer, in any format and CRS that GDAL reads"}};

// Files of one name from different folders are numbered.
void LinkInto(const std::filesystem::path& folder, const std::filesystem::path& path) {
  const std::filesystem::path target = std::filesystem::canonical(path);
  std::filesystem::path link = folder / target.filename();
  for (int number = 2; exists(symlink_status(link)); ++number) {
    if (exists(link) && equivalent(link, target)) return;
    link = folder / fmt::format("{}-{}", number, target.filename().string());
  }
  create_symlink(target, link);
}

}  // namespace

void PriorFlags::AddTo(CLI::App& command) {
  for (const PriorKind& kind : kPriorKinds) {
    command
        .add_option(fmt::format("--{}", kind.name), paths.*kind.paths,
                    fmt::format("{}; or a folder of them. May be repeated", kind.description))
        ->type_name("FILE")
        ->allow_extra_args(false);
  }
  command
      .add_option_function<std::string>(
          "--driving-side", [this](const std::string& side) { paths.driving_side = osm::ParseSide(side); },
          "The side on which traffic keeps; by default it is told from the map and the drive")
      ->check(CLI::IsMember({"right", "left"}));
}

std::vector<std::string> PriorFlags::Register(const std::filesystem::path& folder) const {
  std::vector<std::string> words;
  for (const PriorKind& kind : kPriorKinds) {
    const std::filesystem::path registered = absolute(folder / kind.name);
    create_directories(registered);
    for (const std::filesystem::path& path : paths.*kind.paths) LinkInto(registered, path);
    words.push_back(fmt::format("--{}={}", kind.name, registered.string()));
  }
  if (paths.driving_side) {
    words.emplace_back(paths.driving_side == osm::Side::kLeft ? "--driving-side=left" : "--driving-side=right");
  }
  return words;
}

}  // namespace roadweave::cli
