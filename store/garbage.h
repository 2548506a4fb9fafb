#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "store/database.h"

// A blob leaves the store in two steps: it is discarded, which is a row in the table of garbage, and later removed.
namespace roadweave::store {

// Those of the segments of which nothing has arrived for this long.
void DiscardAbandonedChunks(Database& database, std::chrono::seconds silence);

// Those of the blobs that nothing refers to. Returns how many were not discarded already.
std::size_t DiscardUnused(Database& database, const std::vector<std::string>& blobs);

// Of the segments that were uploaded longer ago than `age`.
std::vector<std::string> ListDrivesWithOldFrames(Database& database, std::chrono::duration<double> age);
// Does nothing while the drive may still need them.
void DiscardOldFrames(Transaction& sql, const std::string& drive_id, std::chrono::duration<double> age);

struct DiscardedBlob {
  std::string key;
  // Then it must stay after all.
  bool in_use = false;
};

// Deletes the rows of up to `most` blobs that were discarded longer ago than `grace`, and that nobody else is taking.
std::vector<DiscardedBlob> TakeGarbage(Transaction& sql, std::chrono::seconds grace, std::size_t most);

}  // namespace roadweave::store
