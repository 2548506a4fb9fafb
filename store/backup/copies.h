#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "common/blob/blob_store.h"
#include "store/backup/manifest.h"
#include "store/blob_uses.h"

namespace roadweave::backups {

// The blobs in a backup's folder. The database is that of the system which uses them.
class Copies {
 public:
  Copies(const std::filesystem::path& folder, Manifest manifest, store::Database& database);

  // Empty unless there is a sound copy. One that the manifest does not list yet counts too.
  std::optional<std::string> Find(const store::BlobUse& use) const;

  // No blob ever changes, so this throws BlobDamaged if a sound copy has other bytes than these. It shows damage that
  // a blob without checksums would hide.
  void RequireAgreement(const store::BlobUse& use, const std::string& bytes) const;

 private:
  std::unique_ptr<PlainStore> files_;
  Manifest manifest_;
  store::Database& database_;
};

}  // namespace roadweave::backups
