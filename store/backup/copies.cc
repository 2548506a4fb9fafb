#include "store/backup/copies.h"

#include <utility>

#include "common/base/sha256.h"
#include "store/inspection/inspection.h"

namespace roadweave::backups {

Copies::Copies(const std::filesystem::path& folder, Manifest manifest, store::Database& database)
    : files_(OpenPlainFolder(folder)), manifest_(std::move(manifest)), database_(database) {}

std::optional<std::string> Copies::Find(const store::BlobUse& use) const {
  try {
    std::string bytes = files_->Get(CopyOf(use.key));
    const auto listed = manifest_.blobs.find(use.key);
    if (listed != manifest_.blobs.end() && listed->second.sha256 != Sha256(bytes)) return std::nullopt;
    // An earlier release copied whatever it found.
    store::RequireSound(database_, use, bytes);
    return bytes;
  } catch (const BlobLost&) {
    return std::nullopt;
  }
}

void Copies::RequireAgreement(const store::BlobUse& use, const std::string& bytes) const {
  const auto listed = manifest_.blobs.find(use.key);
  if (listed != manifest_.blobs.end() && listed->second.sha256 != Sha256(bytes) && Find(use)) {
    throw BlobDamaged(use.key, "differs from its copy in the backup");
  }
}

}  // namespace roadweave::backups
