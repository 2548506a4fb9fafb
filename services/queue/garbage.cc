#include "services/queue/garbage.h"

namespace roadweave::queue {

void CollectGarbage(store::Database& database, BlobStore& blobs, const GarbageOptions& options) {
  database.Run(R"(
      WITH dropped AS (
        DELETE FROM chunks WHERE (drive_id, sequence, sha256) IN (
          SELECT drive_id, sequence, sha256 FROM chunks GROUP BY 1, 2, 3
          HAVING max(added_at) <= now() - make_interval(secs => $1))
        RETURNING blob)
      INSERT INTO garbage (blob) SELECT blob FROM dropped)",
               options.abandoned_upload.count());

  // If a removal fails, the rows come back and it is tried again.
  database.Transact([&](store::Transaction& sql) {
    const store::Rows batch = sql.Run(R"(
        DELETE FROM garbage WHERE blob IN (
          SELECT blob FROM garbage WHERE added_at <= now() - make_interval(secs => $1) LIMIT 10000 FOR UPDATE SKIP LOCKED)
        RETURNING blob)",
                                      options.grace.count());
    for (const store::Row& row : batch) blobs.Remove(row.Text("blob"));
  });
}

}  // namespace roadweave::queue
