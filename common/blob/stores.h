#pragma once

#include "common/blob/blob_store.h"

// The parts of a store, and what they share. Others use OpenBlobStore.
namespace roadweave::blob {

// `path` is BUCKET or BUCKET/PREFIX.
std::unique_ptr<PlainStore> OpenBucket(const std::string& path, const S3Access& access);

std::unique_ptr<BlobStore> WithChecksums(std::unique_ptr<PlainStore> plain);

// Throws unless it is a relative path that leads nowhere but down.
void RequireKey(const std::string& key);

[[noreturn]] void ThrowTooShort(const std::string& key);

}  // namespace roadweave::blob
