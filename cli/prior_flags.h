#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "mapping/fusion/prior_library.h"

namespace roadweave::cli {

// What `process`, `up` and the fusion worker are told of the world.
struct PriorFlags {
  fusion::PriorPaths paths;

  void AddTo(CLI::App& command);

  // Links each path into `folder`/KIND, where it stays for later runs, and returns the flags that name those folders.
  std::vector<std::string> Register(const std::filesystem::path& folder) const;
};

}  // namespace roadweave::cli
