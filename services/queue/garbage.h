#pragma once

#include <chrono>

#include "common/blob/blob_store.h"
#include "store/database.h"

// Giving room back. store/garbage.h says how a blob leaves the store.
namespace roadweave::queue {

struct GarbageOptions {
  // Longer than any reader takes between looking a blob up and reading it.
  std::chrono::seconds grace = std::chrono::minutes(10);
  // A vehicle may be parked for days in mid-upload. After this it starts that segment again.
  std::chrono::seconds abandoned_upload = std::chrono::days(14);
  // Far longer than any writer takes between storing a blob and recording it.
  std::chrono::seconds orphan_age = std::chrono::days(1);
};

// Removes the blobs that were discarded long enough ago, unless a backup is being made.
void CollectGarbage(store::Database& database, BlobStore& blobs, const GarbageOptions& options = {});

// Discards the raw frames that were uploaded longer ago than `keep`, of drives that are wholly on the map.
void DiscardOldFrames(store::Database& database, std::chrono::duration<double> keep);

// Lists the store, if that is due: notes what it holds, and discards the orphans that crashed writers have left. Blobs
// that are older than the database are never taken for orphans, so an empty database cannot empty a store.
void UpdateInventory(store::Database& database, const BlobStore& blobs, const GarbageOptions& options = {});

}  // namespace roadweave::queue
