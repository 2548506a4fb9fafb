#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/database.h"

// For each stored result, the version of the stage that made it and what that stage found.
namespace roadweave::store {

// The sender's reading of the drive's folder. Only a new upload repeats it, so it has no version.
inline constexpr std::string_view kReadingStage = "reading";

struct StageReport {
  std::string_view stage;
  // Of a segment or a stretch.
  std::uint32_t number = 0;
  std::uint32_t version = 0;
  // A serialised Findings.
  std::string findings;
};

// Replaces the report of the result before it.
void KeepReport(Transaction& sql, const std::string& drive_id, const StageReport& report);

// Drops all of a drive's reports but that of its reading.
void ForgetReports(Transaction& sql, const std::string& drive_id);

struct OutdatedDrive {
  std::string id;
  // Odometry or the strips have changed.
  bool needs_frames = false;
  // Fusion or a later stage has.
  bool needs_fusion = false;
  bool has_frames = false;

  bool CanStartOver() const { return needs_frames && has_frames; }
};

// Oldest first. With an id, that drive alone if it is outdated.
std::vector<OutdatedDrive> ListOutdatedDrives(Transaction& sql, const std::optional<std::string>& drive_id = {});

}  // namespace roadweave::store
