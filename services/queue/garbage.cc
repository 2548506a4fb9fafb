#include "services/queue/garbage.h"

#include <algorithm>

#include <fmt/format.h>

#include "common/daemon/stop_signal.h"
#include "common/telemetry/log.h"
#include "store/storage.h"

namespace roadweave::queue {
namespace {

// Few enough for a bucket to remove before the database takes the transaction for abandoned.
constexpr std::size_t kRemovalsAtOnce = 100;
// Each is looked up by itself, in the indexes: OFFSET 0 keeps the planner from reading all of blobs_in_use instead.
constexpr std::size_t kLookUpsAtOnce = 1000;
// The pause between two listings is this many times as long as one takes.
constexpr double kRestPerListing = 100;

// If a removal fails, the rows come back and it is tried again. Returns whether there may be more.
bool RemoveSome(store::Transaction& sql, BlobStore& blobs, std::chrono::seconds grace) {
  if (!store::MayRemoveBlobs(sql)) return false;
  const store::Rows batch = sql.Run(R"(
      DELETE FROM garbage WHERE blob = ANY (ARRAY(
        SELECT blob FROM garbage WHERE added_at <= now() - make_interval(secs => $1) LIMIT $2 FOR UPDATE SKIP LOCKED))
      RETURNING blob, EXISTS (SELECT FROM blobs_in_use WHERE blob = garbage.blob OFFSET 0) AS in_use)",
                                    grace.count(), kRemovalsAtOnce);
  for (const store::Row& row : batch) {
    if (!row.Flag("in_use")) blobs.Remove(row.Text("blob"));
  }
  return batch.size() == kRemovalsAtOnce;
}

// Others may keep files of their own beside ours.
bool IsOurs(std::string_view key) {
  if (key.ends_with(".unfinished") && key.find(',') == std::string_view::npos) key = key.substr(0, key.find('.'));
  return store::IsBlobKey(key);
}

void DiscardOrphansAmong(store::Database& database, const std::vector<std::string>& keys) {
  if (keys.empty()) return;
  const store::Rows orphans = database.Run(R"(
      INSERT INTO garbage (blob)
      SELECT key FROM unnest(string_to_array($1, ',')) AS key
      WHERE NOT EXISTS (SELECT FROM blobs_in_use WHERE blob = key OFFSET 0)
      ON CONFLICT DO NOTHING RETURNING blob)",
                                           fmt::to_string(fmt::join(keys, ",")));
  if (!orphans.empty()) logging::Info("orphaned blobs discarded", {{"blobs", std::ssize(orphans)}});
}

}  // namespace

void CollectGarbage(store::Database& database, BlobStore& blobs, const GarbageOptions& options) {
  database.Run(R"(
      WITH dropped AS (
        DELETE FROM chunks WHERE (drive_id, sequence, sha256) IN (
          SELECT drive_id, sequence, sha256 FROM chunks GROUP BY 1, 2, 3
          HAVING max(added_at) <= now() - make_interval(secs => $1))
        RETURNING blob)
      INSERT INTO garbage (blob) SELECT blob FROM dropped ON CONFLICT DO NOTHING)",
               options.abandoned_upload.count());
  while (database.Transact([&](store::Transaction& sql) { return RemoveSome(sql, blobs, options.grace); }) &&
         !StopRequested()) {
  }
}

void DiscardOldFrames(store::Database& database, std::chrono::duration<double> keep) {
  constexpr std::string_view kOld = "blob IS NOT NULL AND added_at <= now() - make_interval(secs => $1)";
  for (const store::Row& drive :
       database.Run(fmt::format("SELECT DISTINCT drive_id FROM segments WHERE {}", kOld), keep.count())) {
    if (StopRequested()) return;
    database.Transact([&](store::Transaction& sql) {
      // Whoever gives a finished drive work that needs its frames holds this lock too.
      const std::string id = drive.Text("drive_id");
      if (!sql.Find("SELECT FROM drives WHERE id = $1 AND ended FOR NO KEY UPDATE", id)) return;
      if (sql.Find("SELECT count(*) FROM jobs WHERE drive_ids @> ARRAY[$1]", id)->Integer("count") > 0) return;
      // If no frame could be used, a corrected rig may yet make them so.
      if (sql.Find("SELECT FROM segments WHERE drive_id = $1 HAVING sum(unusable_frames) >= nullif(sum(frames), 0)",
                   id))
        return;
      sql.Run(fmt::format("INSERT INTO garbage (blob) SELECT blob FROM segments WHERE {} AND drive_id = $2", kOld),
              keep.count(), id);
      sql.Run(fmt::format("UPDATE segments SET blob = NULL WHERE {} AND drive_id = $2", kOld), keep.count(), id);
    });
  }
}

void TakeStock(store::Database& database, const BlobStore& blobs, const GarbageOptions& options) {
  // The other replicas leave it to this one, unless it takes long or dies.
  const store::Rows turn = database.Run(R"(
      UPDATE storage SET due_at = now() + interval '1 hour' WHERE due_at <= now()
      RETURNING now() AS start,
        extract(epoch FROM now() - greatest(restored_at, (SELECT min(applied_at) FROM migrations))) AS database_age_s)");
  if (turn.empty()) return;

  std::uint64_t used_bytes = 0;
  std::vector<std::string> suspects;
  blobs.List("", [&](const BlobInfo& blob) {
    if (StopRequested()) throw std::runtime_error("stopped while listing the blobs");
    used_bytes += blob.size;
    if (blob.age < options.orphan_age || blob.age.count() > turn[0].Real("database_age_s") || !IsOurs(blob.key)) return;
    suspects.push_back(blob.key);
    if (suspects.size() == kLookUpsAtOnce) DiscardOrphansAmong(database, std::exchange(suspects, {}));
  });
  DiscardOrphansAmong(database, suspects);
  database.Run(R"(UPDATE storage SET used_bytes = $1, listed_at = $2,
                                     due_at = now() + greatest(interval '1 minute', $3 * (now() - $2)))",
               used_bytes, turn[0].Text("start"), kRestPerListing);
}

}  // namespace roadweave::queue
