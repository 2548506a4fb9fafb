#include "store/jobs.h"

namespace roadweave::store {

void Enqueue(Transaction& sql, const JobKind& kind, const std::string& subject, const std::string& drive_ids) {
  sql.FindPrepared(R"(
      INSERT INTO jobs (kind, subject, pool, drive_ids, share)
      VALUES ($1, $2, $3, string_to_array($4, ','), share_of(string_to_array($4, ',')))
      ON CONFLICT (kind, subject, (state = 'running')) DO UPDATE SET
        drive_ids = ARRAY(SELECT DISTINCT unnest(jobs.drive_ids || excluded.drive_ids)),
        share = CASE jobs.share WHEN excluded.share THEN jobs.share ELSE 0 END,
        attempts = CASE jobs.state WHEN 'failed' THEN 0 ELSE jobs.attempts END,
        due_at = CASE jobs.state WHEN 'failed' THEN now() ELSE jobs.due_at END,
        state = 'queued')",
                   kind.name, subject, kind.pool, drive_ids);
}

void EnqueueForDrive(Transaction& sql, const JobKind& kind, const std::string& drive_id, std::uint32_t number) {
  Enqueue(sql, kind, fmt::format("{}/{}", drive_id, number), drive_id);
}

int RetryFailedJobs(Database& database, const std::string& drive_id) {
  const Rows retried = database.Run(R"(
      UPDATE jobs SET state = 'queued', attempts = 0, due_at = now()
      WHERE state = 'failed' AND ($1 = '' OR $1 = ANY (drive_ids)) RETURNING id)",
                                    drive_id);
  return retried.size();
}

std::vector<PoolLoad> CountJobs(Database& database) {
  const Rows rows = database.Run(R"(
      SELECT pool, sum(count) FILTER (WHERE state = 'queued') AS queued,
             sum(count) FILTER (WHERE state = 'running') AS running,
             sum(count) FILTER (WHERE state = 'failed') AS failed,
             greatest(0, extract(epoch FROM now() - min(due_at) FILTER (WHERE state = 'queued'))) AS longest_wait_s
      FROM unnest(ARRAY['odometry', 'fusion', 'reconstruction']) WITH ORDINALITY AS pools (pool, place)
      LEFT JOIN (SELECT pool, state, count(*), min(due_at) AS due_at FROM jobs GROUP BY 1, 2) AS counts USING (pool)
      GROUP BY pool, place ORDER BY place)");
  std::vector<PoolLoad> loads;
  for (const Row& row : rows) {
    loads.push_back({row.Text("pool"), row.Integer("queued"), row.Integer("running"), row.Integer("failed"),
                     row.Real("longest_wait_s")});
  }
  return loads;
}

PoolLoad CountChores(Database& database) {
  const Rows rows = database.Run(R"(
      SELECT count(*) AS queued, greatest(0, extract(epoch FROM now() - min(due_at))) AS longest_wait_s,
             (SELECT count(*) FROM jobs WHERE state = 'failed' AND pool = $1) AS failed
      FROM jobs WHERE state = 'queued' AND pool = $1)",
                                 kChorePool);
  return {.pool = std::string(kChorePool),
          .queued = rows[0].Integer("queued"),
          .failed = rows[0].Integer("failed"),
          .longest_wait_s = rows[0].Real("longest_wait_s")};
}

void Discard(Transaction& sql, const std::string& blob) {
  sql.Run("INSERT INTO garbage (blob) VALUES ($1) ON CONFLICT DO NOTHING", blob);
}

}  // namespace roadweave::store
