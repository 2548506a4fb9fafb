#include "store/held_jobs.h"

namespace roadweave::store {
namespace {

void EnqueueEach(Transaction& sql, const Rows& released) {
  for (const Row& job : released) {
    StoredSubject subject = {.label = job.Text("subject")};
    if (job.Has("drive_id")) subject.drive_id = job.Text("drive_id");
    if (job.Has("number")) subject.number = job.Integer("number");
    EnqueueStored(sql, job.Text("kind"), job.Text("pool"), subject, {});
  }
}

}  // namespace

void HoldUntilRepaired(Database& database, const std::string& attempt, const std::string& key) {
  database.Run(R"(
      WITH job AS (
        UPDATE jobs SET drive_ids = CASE WHEN drive_id = (SELECT drive_id FROM losses WHERE blob = $2)
                                         THEN ARRAY[drive_id] ELSE drive_ids END
        WHERE attempt = $1 RETURNING kind, pool, subject, drive_id, number)
      INSERT INTO held_jobs (blob, kind, pool, subject, drive_id, number) SELECT $2, * FROM job ON CONFLICT DO NOTHING)",
               attempt, key);
}

void HoldForRepair(Transaction& sql, const std::string& key, RepairStep step, std::string_view kind,
                   std::string_view pool, const StoredSubject& subject) {
  sql.Run("UPDATE lost_blobs SET repair_step = $2 WHERE blob = $1", key, static_cast<int>(step));
  sql.Run(R"(
      INSERT INTO held_jobs (repair_step, kind, pool, subject, drive_id, number) VALUES ($1, $2, $3, $4, $5, $6)
      ON CONFLICT DO NOTHING)",
          static_cast<int>(step), kind, pool, subject.label, subject.drive_id, subject.number);
}

void ReleaseHeldJobs(Transaction& sql) {
  if (!sql.FindPrepared("SELECT FROM held_jobs LIMIT 1")) return;
  EnqueueEach(sql, sql.Run(R"(
      DELETE FROM held_jobs WHERE blob IS NOT NULL AND NOT EXISTS (SELECT FROM losses WHERE blob = held_jobs.blob)
      RETURNING *)"));
  // A drive whose repair has failed holds up no other.
  EnqueueEach(sql, sql.Run(R"(
      WITH next AS (SELECT min(repair_step) AS step FROM held_jobs)
      DELETE FROM held_jobs WHERE repair_step = (
        SELECT step FROM next WHERE NOT EXISTS (
          SELECT FROM losses WHERE repair_step < step
            AND EXISTS (SELECT FROM jobs WHERE drive_id = losses.drive_id AND state <> 'failed')))
      RETURNING *)"));
}

}  // namespace roadweave::store
