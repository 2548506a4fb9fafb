#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace roadweave::agent {

struct ReplaySummary {
  std::string drive_id;
  int segments = 0;
  std::size_t frames = 0;
};

// Spools a drive folder, as exactly the segments that `roadweave upload` would send. Replaying it again, whole or after
// an interruption, therefore adds nothing twice. Throws InputError for an unusable drive.
std::vector<ReplaySummary> Replay(const std::filesystem::path& drive_folder, const std::filesystem::path& spool_folder);

}  // namespace roadweave::agent
