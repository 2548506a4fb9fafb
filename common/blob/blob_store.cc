#include "common/blob/blob_store.h"

#include <cstdlib>
#include <utility>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/blob/stores.h"

namespace roadweave {

void blob::RequireKey(const std::string& key) {
  if (key.empty() || key.starts_with('/') || key.find("..") != std::string::npos) {
    throw std::invalid_argument("not a blob key: " + key);
  }
}

void blob::ThrowTooShort(const std::string& key) { throw BlobDamaged(key, "is shorter than its record says"); }

std::unique_ptr<BlobStore> OpenBlobStore(const std::string& location, const S3Access& s3) {
  constexpr std::string_view kScheme = "s3://";
  if (location.starts_with(kScheme)) return blob::WithChecksums(blob::OpenBucket(location.substr(kScheme.size()), s3));
  if (location.find("://") != std::string::npos) throw InputError("--blobs must be a folder or s3://BUCKET/PREFIX");
  return blob::WithChecksums(OpenPlainFolder(location));
}

// NOLINTBEGIN(concurrency-mt-unsafe): there is only one thread yet.
void ForbidCredentialDiscovery() {
  for (const auto& [secret, anonymous] : {std::pair("AWS_SECRET_ACCESS_KEY", "AWS_NO_SIGN_REQUEST"),
                                          std::pair("GS_SECRET_ACCESS_KEY", "GS_NO_SIGN_REQUEST"),
                                          std::pair("AZURE_STORAGE_ACCESS_KEY", "AZURE_NO_SIGN_REQUEST")}) {
    if (const char* stated = std::getenv(secret); stated == nullptr || *stated == '\0') setenv(anonymous, "YES", 1);
  }
  setenv("CPL_GCE_SKIP", "YES", 1);
}
// NOLINTEND(concurrency-mt-unsafe)

std::string NewBlobKey(std::string_view folder) {
  // The first two digits make a subfolder, so that no folder grows very large.
  return fmt::format("{}/{}/{}", folder, RandomHex(1), RandomHex(15));
}

}  // namespace roadweave
