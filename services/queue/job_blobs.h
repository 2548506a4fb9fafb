#pragma once

#include <memory>

#include "common/blob/blob_store.h"
#include "store/database.h"

namespace grpc {
class Service;
}

namespace roadweave::queue {

// The JobBlobs calls of proto/rpc/queue.proto. The stores must outlive it.
std::shared_ptr<grpc::Service> MakeJobBlobsService(store::Database& database, BlobStore& blobs);

}  // namespace roadweave::queue
