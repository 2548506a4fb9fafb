#include "services/queue/chores.h"

#include "common/telemetry/log.h"
#include "services/queue/drive_jobs.h"
#include "services/queue/revisit_jobs.h"
#include "services/queue/tile_jobs.h"
#include "store/condition/record.h"
#include "store/jobs.h"
#include "store/stage_reports.h"

namespace roadweave::queue {
namespace {

// So that leases are looked after in between.
constexpr int kChoresAtOnce = 20;

// Those whose subject is a part of the drive. A worker that has one of them loses its lease.
void CancelJobs(store::Transaction& sql, const std::string& drive_id) {
  sql.Run(R"(
      WITH cancelled AS (
        DELETE FROM jobs WHERE drive_ids @> ARRAY[$1] AND starts_with(subject, $1 || '/') AND kind NOT IN ($2, $3)
        RETURNING output)
      INSERT INTO garbage (blob) SELECT output FROM cancelled WHERE output IS NOT NULL ON CONFLICT DO NOTHING)",
          drive_id, store::kRenderJob.name, store::kOverviewJob.name);
}

// Leaves the drive's segments as they were uploaded, and queues what it takes to map the world without them.
void Withdraw(store::Transaction& sql, const Job& chore, const Layout& layout) {
  const std::string& drive_id = chore.subject;
  sql.Run("SELECT FROM drives WHERE id = $1 FOR NO KEY UPDATE", drive_id);
  condition::ForgetDrive(sql, drive_id);
  Untie(sql, drive_id, chore, layout);
  Unplace(sql, drive_id, chore);
  CancelJobs(sql, drive_id);
  store::ForgetReports(sql, drive_id);
  sql.Run("DELETE FROM windows WHERE drive_id = $1", drive_id);
  sql.Run(R"(
      INSERT INTO garbage (blob)
      SELECT result FROM segments, unnest(ARRAY[motion_blob, strips_blob, poses_blob, fused_blob]) AS result
      WHERE drive_id = $1 AND result IS NOT NULL ON CONFLICT DO NOTHING)",
          drive_id);
  sql.Run(R"(
      UPDATE segments SET
        motion_blob = NULL, unusable_frames = NULL,
        strips_blob = NULL, sketches_offset = NULL, sketches_size = NULL, fine = false,
        fused_blob = NULL, fused_offset = NULL, fused_size = NULL, fused_sha256 = NULL,
        poses_blob = NULL, poses_offset = NULL, poses_size = NULL, poses_sha256 = NULL,
        poses_final = false, track = NULL, sigma_m = NULL
      WHERE drive_id = $1)",
          drive_id);
}

void StartOver(store::Transaction& sql, const Job& chore, const Layout& layout) {
  Withdraw(sql, chore, layout);
  for (const store::Row& segment :
       sql.Run("SELECT sequence FROM segments WHERE drive_id = $1 ORDER BY 1", chore.subject)) {
    store::EnqueueForDrive(sql, store::kOdometryJob, chore.subject, segment.Integer("sequence"));
  }
}

// The drive's own row stays for now, so that its progress, or a failure, can be seen.
void Delete(store::Transaction& sql, const Job& chore, const Layout& layout) {
  Withdraw(sql, chore, layout);
  sql.Run(R"(
      WITH whole AS (DELETE FROM segments WHERE drive_id = $1 RETURNING blob),
           parts AS (DELETE FROM chunks WHERE drive_id = $1 RETURNING blob)
      INSERT INTO garbage (blob) SELECT blob FROM whole WHERE blob IS NOT NULL UNION SELECT blob FROM parts
      ON CONFLICT DO NOTHING)",
          chore.subject);
  sql.Run("UPDATE drives SET segments = 0, sequence_end = 0, stated_segments = NULL WHERE id = $1", chore.subject);
}

void DoChore(store::Transaction& sql, std::int64_t id, const Layout& layout) {
  sql.Run("SELECT pg_advisory_xact_lock(hashtext('roadweave chores'))");
  const auto row = sql.Find("DELETE FROM jobs WHERE id = $1 RETURNING kind, subject", id);
  // Another replica was quicker.
  if (!row) return;
  const Job chore = {.kind = row->Text("kind"), .subject = row->Text("subject"), .drive_ids = row->Text("subject")};
  if (chore.kind == store::kFuseAgainJob.name) {
    FuseAgain(sql, chore.subject, layout.windows);
  } else if (chore.kind == store::kStartOverJob.name) {
    StartOver(sql, chore, layout);
  } else if (chore.kind == store::kDeleteJob.name) {
    Delete(sql, chore, layout);
  } else {
    throw std::runtime_error("this queue does not know that kind of job: upgrade it");
  }
  // Workers that waited to hand in a result have not used up their leases.
  sql.Run("UPDATE jobs SET due_at = due_at + (clock_timestamp() - now()) WHERE state = 'running'");
  logging::Info("chore done", {{"kind", chore.kind}, {"drive", chore.subject}});
}

}  // namespace

void HoldOffChores(store::Transaction& sql) { sql.FindPrepared(fmt::format("SELECT {}", kHoldOffChores)); }

void DoChores(store::Database& database, const Layout& layout) {
  for (const store::Row& chore :
       database.Run("SELECT id FROM jobs WHERE state = 'queued' AND pool = $1 ORDER BY share, due_at, id LIMIT $2",
                    store::kChorePool, kChoresAtOnce)) {
    try {
      database.Transact([&](store::Transaction& sql) { DoChore(sql, chore.Integer("id"), layout); });
    } catch (const store::Unavailable&) {
      throw;
    } catch (const std::exception& error) {
      database.Run("UPDATE jobs SET state = 'failed', attempts = 1, error = $2 WHERE id = $1", chore.Integer("id"),
                   error.what());
    }
  }
  database.Run(
      "DELETE FROM drives WHERE deleted AND NOT EXISTS (SELECT FROM jobs WHERE drive_ids @> ARRAY[drives.id])");
}

}  // namespace roadweave::queue
