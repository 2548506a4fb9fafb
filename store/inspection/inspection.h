#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/blob/blob_store.h"
#include "store/losses.h"

// Whether a blob holds what the record says. That goes beyond the store's own checksums, which old blobs lack.
namespace roadweave::store {

// Throws BlobDamaged unless the bytes have the record's checksums, where it has any, and read as that kind of blob.
void RequireSound(Database& database, const BlobUse& use, const std::string& bytes);

// Throws BlobLost unless the blob passes that, and the store's checksums. One without those is also decoded.
std::string ReadSound(Database& database, const BlobStore& blobs, const BlobUse& use);

// Throws InputError if none of them is there at all, which is more likely the wrong store than a loss.
void RequireAnyOf(const BlobStore& blobs, const std::vector<BlobUse>& uses);

// For a blob in doubt: if it is in use and lost, notes and logs that.
std::optional<Loss> ConfirmLoss(Database& database, const BlobStore& blobs, const std::string& key);

// Answers a request. If that fails for a lost blob, the loss is confirmed before the error passes on.
auto NotingLoss(Database& database, const BlobStore& blobs, const auto& answer) {
  try {
    return answer();
  } catch (const BlobLost& lost) {
    ConfirmLoss(database, blobs, lost.key());
    throw;
  }
}

}  // namespace roadweave::store
