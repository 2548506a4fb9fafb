#include "store/storage.h"

#include <algorithm>

namespace roadweave::store {

bool IsBlobKey(std::string_view key) {
  constexpr std::string_view kShape = "/xx/xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx";
  const auto fits = [](char c, char shape) {
    return shape == '/' ? c == '/' : (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f');
  };
  const std::string_view folder = key.substr(0, key.find('/'));
  return (folder == "chunks" || folder == "segments" || folder == "results") &&
         std::ranges::equal(key.substr(folder.size()), kShape, fits);
}

std::uint64_t UsedBytes(Database& database) {
  const Rows rows = database.Run(R"(
      SELECT used_bytes + (SELECT coalesce(sum(size), 0) FROM segments WHERE blob IS NOT NULL AND added_at > listed_at)
             AS bytes
      FROM storage LIMIT 1)");
  return rows.at(0).Integer("bytes");
}

void HoldBlobs(Transaction& sql) {
  sql.Run("SET LOCAL idle_in_transaction_session_timeout = 0");
  sql.Run("SELECT pg_advisory_xact_lock(hashtext('roadweave blobs'))");
}

bool MayRemoveBlobs(Transaction& sql) {
  return sql.Find("SELECT pg_try_advisory_xact_lock_shared(hashtext('roadweave blobs')) AS may")->Flag("may");
}

}  // namespace roadweave::store
