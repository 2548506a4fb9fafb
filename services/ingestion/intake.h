#pragma once

#include <memory>
#include <semaphore>
#include <string>

#include "common/blob/blob_store.h"
#include "proto/rpc/ingestion.pb.h"
#include "services/ingestion/storage_limits.h"
#include "store/accounts.h"

namespace roadweave::ingestion {

// Turns chunks into stored, queued segments, as proto/rpc/ingestion.proto describes. An upload's whole state is in the
// database and the blob store, so any replica can take its next chunk.
class Intake {
 public:
  Intake(store::Database& database, BlobStore& blobs, const StorageLimits& limits = {});

  v1::UploadState AddChunk(const store::Account& sender, const v1::UploadChunkRequest& chunk);
  void CloseDrive(const store::Account& sender, const v1::CloseDriveRequest& request);

 private:
  void RequireRoom(const v1::UploadChunkRequest& chunk) const;
  // One of the checkers' places, until the result is dropped.
  std::shared_ptr<void> AwaitTurn();
  bool IsLost(const std::string& blob);
  void KeepChunk(const v1::UploadChunkRequest& chunk);
  void Finish(const v1::UploadChunkRequest& last);
  // The kept chunks and the last one. Throws unless they match the checksum.
  std::string Join(const v1::UploadChunkRequest& last) const;

  store::Database& database_;
  BlobStore& blobs_;
  StorageLimits limits_;
  // Checking a segment takes twice its size in memory, so only so many are checked at once.
  std::counting_semaphore<> checkers_{2};
};

}  // namespace roadweave::ingestion
