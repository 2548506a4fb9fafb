#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/blob/blob_store.h"
#include "store/backup/manifest.h"
#include "store/losses.h"

// A backup is a folder of a manifest, a dump of the database, and `blobs/`. An `address` is a libpq connection string.
namespace roadweave::backups {

struct Summary {
  Manifest manifest;
  // Those that were not there yet.
  std::size_t blobs_copied = 0;
  // What the blob store lacks, or has only damaged. The backup has a sound copy of those that its manifest lists.
  std::vector<store::Loss> losses;
};

// Makes the folder hold the system as it is now, which may be running or have an older schema. If it holds an earlier
// backup of the same system, only new blobs are copied, and that one stays whole until this one is. Every blob in use
// is read, and a lost one does not stop it.
Summary BackUp(const std::string& address, const BlobStore& blobs, const std::filesystem::path& folder);

// Throws InputError unless the folder holds a backup that this release can restore.
Manifest ReadManifest(const std::filesystem::path& folder);

// Into a database that Roadweave has never used. If it fails, the database stays empty. A store with blobs that the
// backup lacks may be another system's, and is refused unless `reuse_store`. Those blobs then stay.
Summary Restore(const std::filesystem::path& folder, const std::string& address, BlobStore& blobs,
                bool reuse_store = false);

}  // namespace roadweave::backups
