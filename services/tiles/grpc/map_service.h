#pragma once

#include <memory>

#include "common/blob/blob_store.h"
#include "store/database.h"

namespace grpc {
class Service;
}

namespace roadweave::tiles {

// The calls of proto/rpc/map.proto. The stores must outlive it.
std::shared_ptr<grpc::Service> MakeMapService(store::Database& database, const BlobStore& blobs,
                                              double largest_query_km2 = 0, double longest_query_s = 0);

}  // namespace roadweave::tiles
