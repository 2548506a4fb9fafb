#pragma once

#include <string>

#include "common/blob/blob_store.h"
#include "proto/rpc/admin.pb.h"
#include "store/database.h"

// Second thoughts about drives that are stored. These check and record a request; the queue carries it out.
namespace roadweave::ingestion {

// Queues all the named drives or, if one cannot be done as asked, none. Of "all", those that lack the frames that the
// request needs are left out. Returns how many were queued.
int Reprocess(store::Database& database, const BlobStore& blobs, const v1::ReprocessRequest& request);

void DeleteDrive(store::Database& database, const std::string& id);

}  // namespace roadweave::ingestion
