#pragma once

#include <string>
#include <vector>

#include "common/blob/blob_store.h"
#include "store/database.h"

namespace roadweave::ingestion {

struct Recovery {
  int segments = 0;
  int drives = 0;
  // One for each blob that could not be taken. Those stay where they are.
  std::vector<std::string> warnings;
};

// Queues the segments in the blob store that a restored database does not know, as if they had just arrived. Call it
// before any service starts.
Recovery RecoverSegments(store::Database& database, const BlobStore& blobs);

}  // namespace roadweave::ingestion
