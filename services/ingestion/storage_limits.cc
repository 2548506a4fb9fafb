#include "services/ingestion/storage_limits.h"

#include "store/storage.h"

namespace roadweave::ingestion {

std::string ShortageOf(store::Database& database, const BlobStore& blobs, const StorageLimits& limits,
                       std::uint64_t bytes) {
  if (const auto free_bytes = blobs.FreeBytes(); free_bytes && *free_bytes < limits.least_free_bytes + bytes) {
    return fmt::format("{:.0f} MB are free, and --min-free-mb is {:.0f}", *free_bytes / 1e6,
                       limits.least_free_bytes / 1e6);
  }
  if (!limits.most_used_bytes) return "";
  const std::uint64_t used_bytes = store::UsedBytes(database);
  if (used_bytes + bytes <= *limits.most_used_bytes) return "";
  return fmt::format("{:.2f} GB are used, and --storage-limit-gb is {:g}", used_bytes / 1e9,
                     *limits.most_used_bytes / 1e9);
}

}  // namespace roadweave::ingestion
