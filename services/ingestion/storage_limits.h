#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/blob/blob_store.h"
#include "store/database.h"

namespace roadweave::ingestion {

// Past these, uploads wait on their vehicles, so that the workers have room to finish what was acknowledged.
struct StorageLimits {
  // On the blob store's disk. A bucket has none.
  std::uint64_t least_free_bytes = 0;
  std::optional<std::uint64_t> most_used_bytes;
};

// Why there is no room for that many more bytes. Empty if there is.
std::string ShortageOf(store::Database& database, const BlobStore& blobs, const StorageLimits& limits,
                       std::uint64_t bytes);

}  // namespace roadweave::ingestion
