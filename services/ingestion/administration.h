#pragma once

#include <string>

#include "proto/rpc/admin.pb.h"
#include "services/ingestion/storage_limits.h"
#include "store/accounts.h"

// The answers of proto/rpc/admin.proto that take more than one call to the store.
namespace roadweave::ingestion {

v1::ListAccountsResponse ListAccounts(store::Database& database, store::Role role);

// A vehicle is told only of its own drives.
v1::DriveStatus GetDrive(store::Database& database, const store::Account& caller, const std::string& id);

v1::SystemStatus GetStatus(store::Database& database);
v1::SystemStatus::Storage GetStorage(store::Database& database, const BlobStore& blobs, const StorageLimits& limits);

}  // namespace roadweave::ingestion
