#include "store/jobs.h"

#include "store/arrays.h"

namespace roadweave::store {

namespace {

bool AnyUnderWay(Transaction& sql, std::string_view kind, const std::string& drive_id, plan::SequenceRange numbers) {
  return sql
      .FindPrepared(R"(
      SELECT FROM jobs WHERE (drive_id, kind) = ($1, $2) AND number >= $3 AND number < $4 AND state <> 'failed' LIMIT 1)",
                    drive_id, kind, numbers.begin, numbers.end)
      .has_value();
}

}  // namespace

void EnqueueStored(Transaction& sql, std::string_view kind, std::string_view pool, const StoredSubject& subject,
                   WaitingDrives waiting) {
  if (subject.drive_id) waiting.insert(*subject.drive_id);
  sql.FindPrepared(R"(
      INSERT INTO jobs (kind, pool, subject, drive_id, number, drive_ids, share)
      VALUES ($1, $2, $3, $4, $5, $6, share_of($6))
      ON CONFLICT (kind, subject, (state = 'running')) DO UPDATE SET
        drive_ids = ARRAY(SELECT DISTINCT unnest(jobs.drive_ids || excluded.drive_ids)),
        share = CASE jobs.share WHEN excluded.share THEN jobs.share ELSE 0 END,
        attempts = CASE jobs.state WHEN 'failed' THEN 0 ELSE jobs.attempts END,
        due_at = CASE jobs.state WHEN 'failed' THEN now() ELSE jobs.due_at END,
        state = 'queued')",
                   kind, pool, subject.label, subject.drive_id, subject.number, ToArray(waiting));
}

bool IsUnderWay(Transaction& sql, const JobKind<plan::SegmentId>& kind, const std::string& drive_id,
                plan::SequenceRange segments) {
  return AnyUnderWay(sql, kind.name, drive_id, segments);
}

bool IsUnderWay(Transaction& sql, const JobKind<plan::WindowId>& kind, const plan::WindowId& window) {
  return AnyUnderWay(sql, kind.name, window.drive_id, {window.index, window.index + 1});
}

void CancelJobs(Transaction& sql, const std::string& drive_id) {
  sql.Run(R"(
      WITH held AS (DELETE FROM held_jobs WHERE drive_id = $1),
           cancelled AS (DELETE FROM jobs WHERE drive_id = $1 AND pool <> $2 RETURNING output)
      INSERT INTO garbage (blob) SELECT output FROM cancelled WHERE output IS NOT NULL ON CONFLICT DO NOTHING)",
          drive_id, kQueuePool);
}

int RetryFailedJobs(Database& database, const std::string& drive_id) {
  const Rows retried = database.Run(R"(
      UPDATE jobs SET state = 'queued', attempts = 0, due_at = now()
      WHERE state = 'failed' AND ($1 = '' OR $1 = ANY (drive_ids)) RETURNING id)",
                                    drive_id);
  return retried.size();
}

std::vector<FailedJob> ListFailedJobs(Database& database, int limit) {
  std::vector<FailedJob> jobs;
  for (const Row& row : database.Run(
           "SELECT kind, subject, attempts, error FROM jobs WHERE state = 'failed' ORDER BY id DESC LIMIT $1", limit)) {
    jobs.push_back({row.Text("kind"), row.Text("subject"), row.Integer("attempts"), row.Text("error")});
  }
  return jobs;
}

std::vector<PoolLoad> CountJobs(Database& database) {
  const Rows rows = database.Run(R"(
      SELECT pool, sum(count) FILTER (WHERE state = 'queued') AS queued,
             sum(count) FILTER (WHERE state = 'running') AS running,
             sum(count) FILTER (WHERE state = 'failed') AS failed,
             greatest(0, extract(epoch FROM now() - min(due_at) FILTER (WHERE state = 'queued'))) AS longest_wait_s
      FROM unnest($1::text[]) WITH ORDINALITY AS pools (pool, place)
      LEFT JOIN (SELECT pool, state, count(*), min(due_at) AS due_at FROM jobs GROUP BY 1, 2) AS counts USING (pool)
      GROUP BY pool, place ORDER BY place)",
                                 ToArray(kWorkerPools));
  std::vector<PoolLoad> loads;
  for (const Row& row : rows) {
    loads.push_back({row.Text("pool"), row.Integer("queued"), row.Integer("running"), row.Integer("failed"),
                     row.Real("longest_wait_s")});
  }
  return loads;
}

PoolLoad CountOwnJobs(Database& database) {
  const Rows rows = database.Run(R"(
      SELECT count(*) AS queued, greatest(0, extract(epoch FROM now() - min(due_at))) AS longest_wait_s,
             (SELECT count(*) FROM jobs WHERE state = 'failed' AND pool = $1) AS failed
      FROM jobs WHERE state = 'queued' AND pool = $1)",
                                 kQueuePool);
  return {.pool = std::string(kQueuePool),
          .queued = rows[0].Integer("queued"),
          .failed = rows[0].Integer("failed"),
          .longest_wait_s = rows[0].Real("longest_wait_s")};
}

void Discard(Transaction& sql, const std::string& blob) {
  sql.Run("INSERT INTO garbage (blob) VALUES ($1) ON CONFLICT DO NOTHING", blob);
}

void DiscardIfUnused(Transaction& sql, const std::string& blob) {
  if (blob.empty()) return;
  sql.FindPrepared(R"(
      INSERT INTO garbage (blob) SELECT $1::text WHERE NOT EXISTS (SELECT FROM blobs_in_use WHERE blob = $1)
      ON CONFLICT DO NOTHING)",
                   blob);
}

}  // namespace roadweave::store
