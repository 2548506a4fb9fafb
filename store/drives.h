#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/database.h"

namespace roadweave::store {

struct DriveSummary {
  std::string id;
  std::string name;
  // Rises in order of first contact.
  std::int64_t number = 0;
  std::int64_t account_id = 0;
  std::string sender;

  // "receiving" until it has ended, "processing" while jobs are left, and then "done" or, if a job did, "failed".
  std::string state;
  std::int64_t jobs_left = 0;
  // The error of the first job that failed for good.
  std::string problem;

  std::int64_t segments = 0;
  // Those that the closing message or a higher sequence number shows to exist, but that have not arrived.
  std::int64_t missing_segments = 0;
  // Those that have their final poses.
  std::int64_t placed_segments = 0;
  std::int64_t frames = 0;
  std::int64_t unusable_frames = 0;
  std::optional<double> start_time;
  std::optional<double> end_time;

  // Of as much of the track as is known: west, south, east and north.
  std::optional<std::array<double, 4>> bounds;
  double length_m = 0;
  // The horizontal uncertainty where it is greatest.
  std::optional<double> sigma_m;

  // Those that `process` would print, as far as the stages have got.
  std::vector<std::string> warnings;
  // It has cameras, but no road was reconstructed.
  bool unmapped = false;
  // This release would make some of its results better. Its warnings may then be incomplete.
  bool outdated = false;
};

// Up to 100 letters, digits, '-', '_' and '.', not starting with '.'.
bool IsDriveId(std::string_view id);

std::optional<DriveSummary> FindDrive(Database& database, const std::string& id);

// In Unix seconds. Either end may be open.
struct Period {
  std::optional<double> from;
  std::optional<double> to;
};

// Of those that were under way in the period: newest first, starting below the number `before` if that is given.
std::vector<DriveSummary> ListDrives(Database& database, std::optional<std::int64_t> before, int limit,
                                     const Period& period = {});

}  // namespace roadweave::store
