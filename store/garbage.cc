#include "store/garbage.h"

#include "store/arrays.h"
#include "store/locks.h"

// OFFSET 0 has each blob looked up by itself, in the indexes. The planner would otherwise read all of blobs_in_use.
namespace roadweave::store {
namespace {

bool MayNeedFrames(Transaction& sql, const std::string& drive_id) {
  // If no frame could be used, a corrected rig may yet make them so.
  return sql
      .Find(R"(
      SELECT EXISTS (SELECT FROM jobs WHERE drive_ids @> ARRAY[$1] OFFSET 0)
          OR EXISTS (SELECT FROM segments WHERE drive_id = $1 HAVING sum(unusable_frames) >= nullif(sum(frames), 0)) AS may)",
            drive_id)
      ->Flag("may");
}

}  // namespace

void DiscardAbandonedChunks(Database& database, std::chrono::seconds silence) {
  database.Run(R"(
      WITH dropped AS (
        DELETE FROM chunks WHERE (drive_id, sequence, sha256) IN (
          SELECT drive_id, sequence, sha256 FROM chunks GROUP BY 1, 2, 3
          HAVING max(added_at) <= now() - make_interval(secs => $1))
        RETURNING blob)
      INSERT INTO garbage (blob) SELECT blob FROM dropped ON CONFLICT DO NOTHING)",
               silence.count());
}

std::size_t DiscardUnused(Database& database, const std::vector<std::string>& blobs) {
  if (blobs.empty()) return 0;
  const Rows discarded = database.Run(R"(
      INSERT INTO garbage (blob)
      SELECT key FROM unnest($1::text[]) AS key WHERE NOT EXISTS (SELECT FROM blobs_in_use WHERE blob = key OFFSET 0)
      ON CONFLICT DO NOTHING RETURNING blob)",
                                      ToArray(blobs));
  return discarded.size();
}

std::vector<std::string> ListDrivesWithOldFrames(Database& database, std::chrono::duration<double> age) {
  std::vector<std::string> ids;
  for (const Row& row : database.Run(R"(
      SELECT DISTINCT drive_id FROM segments WHERE blob IS NOT NULL AND added_at <= now() - make_interval(secs => $1))",
                                     age.count())) {
    ids.push_back(row.Text("drive_id"));
  }
  return ids;
}

void DiscardOldFrames(Transaction& sql, const std::string& drive_id, std::chrono::duration<double> age) {
  // Whoever gives a finished drive work that needs its frames holds this lock too.
  const std::optional<LockedDrive> drive = LockDrive(sql, drive_id);
  if (!drive || !drive->ended || MayNeedFrames(sql, drive_id)) return;
  sql.Run(R"(
      WITH old AS (
        SELECT sequence, blob FROM segments
        WHERE drive_id = $1 AND blob IS NOT NULL AND added_at <= now() - make_interval(secs => $2)),
      dropped AS (UPDATE segments SET blob = NULL WHERE drive_id = $1 AND sequence IN (SELECT sequence FROM old))
      INSERT INTO garbage (blob) SELECT blob FROM old ON CONFLICT DO NOTHING)",
          drive_id, age.count());
}

std::vector<DiscardedBlob> TakeGarbage(Transaction& sql, std::chrono::seconds grace, std::size_t most) {
  std::vector<DiscardedBlob> blobs;
  for (const Row& row : sql.Run(R"(
      DELETE FROM garbage WHERE blob = ANY (ARRAY(
        SELECT blob FROM garbage WHERE added_at <= now() - make_interval(secs => $1) LIMIT $2 FOR UPDATE SKIP LOCKED))
      RETURNING blob, EXISTS (SELECT FROM blobs_in_use WHERE blob = garbage.blob OFFSET 0) AS in_use)",
                                grace.count(), most)) {
    blobs.push_back({row.Text("blob"), row.Flag("in_use")});
  }
  return blobs;
}

}  // namespace roadweave::store
