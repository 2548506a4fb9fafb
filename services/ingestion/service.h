#pragma once

#include <string>

#include "common/blob/blob_store.h"
#include "common/store/database.h"

namespace roadweave::ingestion {

// Serves the Ingestion, Admin and Fleet calls at `address` until the process is asked to stop.
void Serve(const std::string& address, store::Database& database, BlobStore& blobs);

}  // namespace roadweave::ingestion
