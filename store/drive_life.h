#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "store/database.h"

// What happens to a drive after its upload: it ends, may be mapped again, and may be deleted.
namespace roadweave::store {

struct EndedDrive {
  std::string id;
  std::int64_t segments = 0;
};

// Locks and ends one drive that has all its segments or has been silent for `idle_time`.
std::optional<EndedDrive> EndOneDrive(Transaction& sql, std::chrono::duration<double> idle_time);

// Oldest first, without those that are being deleted.
std::vector<std::string> ListDriveIds(Database& database);
// Whether every segment still has its raw frames.
bool HasAllFrames(Transaction& sql, const std::string& drive_id);
// Each of its segments will free the settled passes beside it when it is next fused.
void MarkToUnsettle(Transaction& sql, const std::string& drive_id);

// Deleting takes three steps. The drive's own row stays until the map has been drawn without it, so that its progress,
// or a failure, can be seen.
void MarkDeleted(Transaction& sql, const std::string& drive_id);
void DeleteUploads(Transaction& sql, const std::string& drive_id);
void RemoveDeletedDrives(Database& database);

}  // namespace roadweave::store
