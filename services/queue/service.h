#pragma once

#include <string>

#include "common/blob/blob_store.h"
#include "common/net/listening.h"
#include "services/queue/queue.h"

namespace roadweave::queue {

// Serves the Queue calls at `address`, and runs the background tasks, until the process is asked to stop.
void Serve(const net::Listening& address, store::Database& database, BlobStore& blobs, const Options& options);

}  // namespace roadweave::queue
