#pragma once

#include <string>

#include "common/blob/blob_store.h"
#include "common/net/listening.h"
#include "services/ingestion/storage_limits.h"
#include "store/database.h"

namespace grpc {
class Service;
}

namespace roadweave::ingestion {

// Serves the Ingestion, Admin and Fleet calls at `address` until the process is asked to stop. Another service's calls
// are served beside them, so that users need only one address.
void Serve(const net::Listening& address, store::Database& database, BlobStore& blobs, grpc::Service& guest,
           const StorageLimits& limits = {}, double longest_query_s = 0);

}  // namespace roadweave::ingestion
