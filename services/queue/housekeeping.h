#pragma once

#include <thread>
#include <vector>

#include "common/blob/blob_store.h"
#include "services/queue/queue.h"

namespace roadweave::queue {

// Ticks the queue, publishes its metrics and tidies the blob store, for as long as the threads are kept.
std::vector<std::jthread> StartBackgroundTasks(Queue& queue, store::Database& database, BlobStore& blobs,
                                               const Options& options);

}  // namespace roadweave::queue
