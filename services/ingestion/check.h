#pragma once

#include "common/blob/blob_store.h"
#include "proto/rpc/admin.pb.h"
#include "store/backup/copies.h"

namespace roadweave::ingestion {

// One page of `roadweave check`, as proto/rpc/admin.proto describes. `backup` may be null.
v1::CheckResponse CheckBlobs(store::Database& database, BlobStore& blobs, const v1::CheckRequest& request,
                             const backups::Copies* backup = nullptr);

}  // namespace roadweave::ingestion
