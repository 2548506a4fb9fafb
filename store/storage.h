#pragma once

#include <cstdint>
#include <string_view>

#include "store/database.h"

// What the record knows of the blob store as a whole.
namespace roadweave::store {

// Whether a key is one that the services could have made up.
bool IsBlobKey(std::string_view key);

// What the store held when it was last listed, and the segments acknowledged since.
std::uint64_t UsedBytes(Database& database);

// Until this transaction ends, however long it lies idle, no blob is removed. Waits for removals that are under way.
void HoldBlobs(Transaction& sql);

// False while blobs are held. Otherwise nobody can hold them until this transaction ends.
bool MayRemoveBlobs(Transaction& sql);

}  // namespace roadweave::store
