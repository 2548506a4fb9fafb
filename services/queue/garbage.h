#pragma once

#include <chrono>

#include "common/blob/blob_store.h"
#include "common/store/database.h"

namespace roadweave::queue {

struct GarbageOptions {
  // Longer than any reader takes between looking a blob up and reading it.
  std::chrono::seconds grace = std::chrono::minutes(10);
  // A vehicle may be parked for days in mid-upload. After this it starts that segment again.
  std::chrono::seconds abandoned_upload = std::chrono::days(14);
};

// Removes a batch of the blobs that nothing refers to any more.
void CollectGarbage(store::Database& database, BlobStore& blobs, const GarbageOptions& options = {});

}  // namespace roadweave::queue
