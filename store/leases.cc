#include "store/leases.h"

#include <sstream>

#include "store/arrays.h"

// A lease or a result that a crash of the database undoes is only work to do again. So the statements that start and
// end an attempt turn synchronous_commit off, and their transactions do not wait for the disk.
namespace roadweave::store {
namespace {

std::optional<Job> JobIn(const std::optional<Row>& row) {
  if (!row) return std::nullopt;
  Job job = {.kind = row->Text("kind"),
             .pool = row->Text("pool"),
             .subject = {.label = row->Text("subject")},
             .share = row->Integer("share"),
             .attempts = row->Integer("attempts"),
             .output = row->Text("output")};
  if (row->Has("drive_id")) job.subject.drive_id = row->Text("drive_id");
  if (row->Has("number")) job.subject.number = row->Integer("number");
  std::istringstream waiting(row->Text("waiting"));
  for (std::string id; waiting >> id;) job.waiting.insert(id);
  return job;
}

}  // namespace

std::optional<Job> StartAttempt(Transaction& sql, const std::string& pool, std::int64_t last_share,
                                const NewAttempt& attempt) {
  // With NOT EXISTS in place of every(), the planner would read all the running jobs for each candidate.
  return JobIn(sql.FindPrepared(R"(
      UPDATE jobs SET state = 'running', attempt = $3, output = $4, worker = $5, started_at = now(),
                      due_at = now() + make_interval(secs => $6)
      WHERE id = coalesce(
        (SELECT id FROM jobs AS job WHERE state = 'queued' AND pool = $1 AND due_at <= now() AND share > $2
           AND (SELECT every(state <> 'running') FROM jobs WHERE (kind, subject) = (job.kind, job.subject))
         ORDER BY share, due_at, id LIMIT 1 FOR UPDATE SKIP LOCKED),
        (SELECT id FROM jobs AS job WHERE state = 'queued' AND pool = $1 AND due_at <= now() AND share <= $2
           AND (SELECT every(state <> 'running') FROM jobs WHERE (kind, subject) = (job.kind, job.subject))
         ORDER BY share, due_at, id LIMIT 1 FOR UPDATE SKIP LOCKED))
      RETURNING kind, pool, subject, drive_id, number, array_to_string(drive_ids, ' ') AS waiting, share, attempts,
                output, set_config('synchronous_commit', 'off', true))",
                                pool, last_share, attempt.token, attempt.output, attempt.worker,
                                attempt.lease_time.count()));
}

std::optional<Job> FindAttempt(Database& database, const std::string& token) {
  const Rows rows = database.Read(R"(
      SELECT kind, pool, subject, drive_id, number, array_to_string(drive_ids, ' ') AS waiting, share, attempts, output
      FROM jobs WHERE attempt = $1)",
                                  token);
  return rows.empty() ? std::nullopt : JobIn(rows.front());
}

bool RenewLease(Database& database, const std::string& token, Seconds lease_time, Seconds longest) {
  const Rows renewed = database.Run(R"(
      UPDATE jobs SET due_at = now() + make_interval(secs => $2)
      WHERE attempt = $1 AND started_at > now() - make_interval(secs => $3) RETURNING id)",
                                    token, lease_time.count(), longest.count());
  return !renewed.empty();
}

std::optional<Job> EndAttempt(Transaction& sql, const std::string& token) {
  sql.FindPrepared("SELECT FROM drives WHERE id = (SELECT drive_id FROM jobs WHERE attempt = $1) FOR NO KEY UPDATE",
                   token);
  return JobIn(sql.FindPrepared(R"(
      DELETE FROM jobs WHERE attempt = $1
      RETURNING kind, pool, subject, drive_id, number, array_to_string(drive_ids, ' ') AS waiting, share, attempts,
                output, set_config('synchronous_commit', 'off', true))",
                                token));
}

void DropAttempt(Transaction& sql, const std::string& token) { sql.Run("DELETE FROM jobs WHERE attempt = $1", token); }

void PutBack(Transaction& sql, const Job& job, const std::optional<std::string>& error, std::optional<Seconds> delay) {
  sql.Run(R"(
      INSERT INTO jobs (kind, pool, subject, drive_id, number, drive_ids, share, attempts, error, state, due_at)
      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, now() + make_interval(secs => $11))
      ON CONFLICT (kind, subject, (state = 'running'))
      DO UPDATE SET drive_ids = ARRAY(SELECT DISTINCT unnest(jobs.drive_ids || excluded.drive_ids)),
                    share = CASE jobs.share WHEN excluded.share THEN jobs.share ELSE 0 END)",
          job.kind, job.pool, job.subject.label, job.subject.drive_id, job.subject.number, ToArray(job.waiting),
          job.share, job.attempts, error, delay ? "queued" : "failed", delay.value_or(Seconds()).count());
}

std::optional<ExpiredLease> LockExpiredLease(Transaction& sql, Seconds longest_attempt) {
  const auto row = sql.Find(R"(
      SELECT attempt, kind, subject, worker, due_at >= started_at + make_interval(secs => $1) AS hung FROM jobs
      WHERE state = 'running' AND due_at <= now()
        AND (NOT EXISTS (SELECT FROM drives WHERE id = drive_id)
             OR EXISTS (SELECT FROM drives WHERE id = drive_id FOR NO KEY UPDATE SKIP LOCKED))
      LIMIT 1 FOR UPDATE SKIP LOCKED)",
                            longest_attempt.count());
  if (!row) return std::nullopt;
  return ExpiredLease{row->Text("attempt"), row->Text("kind"), row->Text("subject"), row->Text("worker"),
                      row->Flag("hung")};
}

std::vector<std::int64_t> ListOwnJobs(Database& database) {
  std::vector<std::int64_t> ids;
  for (const Row& row :
       database.Read("SELECT id FROM jobs WHERE state = 'queued' AND pool = $1 ORDER BY share, due_at, id LIMIT 20",
                     kQueuePool)) {
    ids.push_back(row.Integer("id"));
  }
  return ids;
}

std::optional<Job> TakeOwnJob(Transaction& sql, std::int64_t id) {
  sql.Run("SELECT FROM drives WHERE id = (SELECT drive_id FROM jobs WHERE id = $1) FOR NO KEY UPDATE", id);
  return JobIn(sql.Find(R"(
      DELETE FROM jobs WHERE id = $1
      RETURNING kind, pool, subject, drive_id, number, array_to_string(drive_ids, ' ') AS waiting, share, attempts, output)",
                        id));
}

void FailOwnJob(Database& database, std::int64_t id, const std::string& error) {
  database.Run("UPDATE jobs SET state = 'failed', attempts = 1, error = $2 WHERE id = $1", id, error);
}

}  // namespace roadweave::store
