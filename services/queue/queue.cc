#include "services/queue/queue.h"

#include <algorithm>
#include <cmath>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/blob/blob_store.h"
#include "common/telemetry/log.h"
#include "services/queue/chores.h"
#include "services/queue/condition_jobs.h"
#include "services/queue/drive_jobs.h"
#include "services/queue/poses.h"
#include "services/queue/revisit_jobs.h"
#include "services/queue/tile_jobs.h"
#include "store/jobs.h"

namespace roadweave::queue {
namespace {

constexpr std::string_view kJobColumns =
    "kind, subject, pool, array_to_string(drive_ids, ',') AS drive_ids, output, attempts, share";

// The first job of pool $1 that may start, among the shares that meet a condition. With NOT EXISTS, the planner
// would read all the running jobs for each candidate.
constexpr std::string_view kNextJob = R"(
    SELECT id FROM jobs AS job
    WHERE state = 'queued' AND pool = $1 AND due_at <= now() AND share {}
      AND (SELECT every(state <> 'running') FROM jobs WHERE (kind, subject) = (job.kind, job.subject))
    ORDER BY share, due_at, id LIMIT 1 FOR UPDATE SKIP LOCKED)";

// A lease or a result that a crash of the database undoes is only work to do again, so neither waits for the disk.
constexpr std::string_view kCommitLazily = "set_config('synchronous_commit', 'off', true)";

Job JobOf(const store::Row& row) {
  return {row.Text("kind"), row.Text("subject"), row.Text("drive_ids"), row.Text("output")};
}

v1::Task Describe(store::Transaction& sql, const Job& job, const Layout& layout) {
  v1::Task task;
  if (job.kind == store::kOdometryJob.name) *task.mutable_odometry() = DescribeOdometry(sql, job);
  if (job.kind == store::kFusionJob.name) *task.mutable_fusion() = DescribeFusion(sql, job, layout.windows);
  if (job.kind == store::kLiveTrackJob.name) *task.mutable_fusion() = DescribeLiveTrack(sql, job);
  if (job.kind == store::kStripsJob.name) *task.mutable_strips() = DescribeStrips(sql, job);
  if (job.kind == store::kPlaceJob.name) *task.mutable_place() = DescribePlace(sql, job);
  if (job.kind == store::kRenderJob.name) *task.mutable_render() = DescribeRender(sql, job);
  if (job.kind == store::kOverviewJob.name) *task.mutable_overview() = DescribeOverview(sql, job);
  if (job.kind == store::kRevisitJob.name) *task.mutable_revisit() = DescribeRevisit(sql, job, layout.revisits);
  if (job.kind == store::kAlignJob.name) *task.mutable_align() = DescribeAlign(sql, job, layout);
  if (job.kind == store::kSurveyJob.name) *task.mutable_survey() = DescribePlace(sql, job);
  if (job.kind == store::kAssessJob.name) *task.mutable_assess() = DescribeAssess(sql, job);
  return task;
}

void RecordResult(store::Transaction& sql, const Job& job, const v1::TaskResult& result, const Layout& layout) {
  const auto is = [&](const store::JobKind& kind) { return job.kind == kind.name; };
  const auto keep_report = [&](const StageVersion& stage) {
    RecordReport(sql, job, stage, DriveSubjectOf(job).number, result.report());
  };
  if (is(store::kOdometryJob) && result.has_odometry()) {
    RecordOdometry(sql, job, result.odometry(), layout.windows);
    // With no camera there is nothing that a later release could track better.
    if (HasCameras(sql, job)) keep_report(kOdometryStage);
  } else if ((is(store::kFusionJob) || is(store::kLiveTrackJob) || is(store::kAlignJob)) && result.has_fusion()) {
    RecordPoses(sql, job, result.fusion(), layout);
  } else if (is(store::kStripsJob) && result.has_strips()) {
    RecordStrips(sql, job, result.strips(), layout);
    keep_report(kStripsStage);
  } else if (is(store::kRevisitJob) && result.has_revisit()) {
    RecordRevisit(sql, job, result.revisit(), layout);
  } else if (is(store::kPlaceJob) && result.has_place()) {
    RecordPlace(sql, job, result.place());
    QueueSurvey(sql, job);
  } else if (is(store::kSurveyJob) && result.has_survey()) {
    RecordSurvey(sql, job);
    keep_report(kSurveyStage);
  } else if (is(store::kAssessJob) && result.has_assess()) {
    RecordAssess(sql, job, result.assess());
    keep_report(kAssessmentStage);
  } else if ((is(store::kRenderJob) || is(store::kOverviewJob)) && result.has_tiles()) {
    RecordTiles(sql, job, result.tiles());
  } else {
    throw InputError("that is not the result of a {} job", job.kind);
  }
}

// It holds off chores too, before it locks the job's row.
std::optional<store::Row> EndAttempt(store::Transaction& sql, const std::string& attempt) {
  static const std::string statement =
      fmt::format("DELETE FROM jobs WHERE attempt = $1 AND (SELECT {}) IS NOT NULL RETURNING {}, {}", kHoldOffChores,
                  kJobColumns, kCommitLazily);
  return sql.FindPrepared(statement, attempt);
}

}  // namespace

std::optional<v1::Lease> Queue::Take(const std::string& pool, const std::string& worker) {
  static const std::string statement =
      fmt::format(R"(
      UPDATE jobs SET state = 'running', attempt = $2, output = $3, worker = $4, started_at = now(),
                      due_at = now() + make_interval(secs => $5)
      WHERE id = coalesce(({}), ({})) RETURNING {}, {})",
                  fmt::format(kNextJob, "> $6"), fmt::format(kNextJob, "<= $6"), kJobColumns, kCommitLazily);
  return database_.Transact([&](store::Transaction& sql) -> std::optional<v1::Lease> {
    v1::Lease lease;
    lease.set_attempt(RandomHex(16));
    lease.set_output(NewBlobKey("results"));
    lease.set_seconds(options_.lease_time.count());
    const auto row =
        sql.FindPrepared(statement, pool, lease.attempt(), lease.output(), worker, lease.seconds(), turns_->Last(pool));
    if (!row) return std::nullopt;
    turns_->Note(pool, row->Integer("share"));
    const Job job = JobOf(*row);
    lease.set_kind(job.kind);
    lease.set_subject(job.subject);
    *lease.mutable_task() = Describe(sql, job, layout());
    return lease;
  });
}

Outcome Queue::Renew(const std::string& attempt) {
  const store::Rows renewed = database_.Run(R"(
      UPDATE jobs SET due_at = now() + make_interval(secs => $2)
      WHERE attempt = $1 AND started_at > now() - make_interval(secs => $3) RETURNING id)",
                                            attempt, options_.lease_time.count(), options_.longest_attempt.count());
  return renewed.empty() ? Outcome::kLeaseLost : Outcome::kAccepted;
}

Outcome Queue::Complete(const std::string& attempt, const v1::TaskResult& result) {
  return database_.Transact([&](store::Transaction& sql) {
    const auto row = EndAttempt(sql, attempt);
    if (!row) return Outcome::kLeaseLost;
    RecordResult(sql, JobOf(*row), result, layout());
    return Outcome::kAccepted;
  });
}

Outcome Queue::Fail(const std::string& attempt, const std::string& error, bool permanent) {
  return database_.Transact([&](store::Transaction& sql) { return PutBack(sql, attempt, {error, permanent}); });
}

Outcome Queue::Release(const std::string& attempt) {
  return database_.Transact([&](store::Transaction& sql) { return PutBack(sql, attempt, {}); });
}

Outcome Queue::PutBack(store::Transaction& sql, const std::string& attempt, const Setback& setback) const {
  const auto row = EndAttempt(sql, attempt);
  if (!row) return Outcome::kLeaseLost;
  const Job job = JobOf(*row);
  store::Discard(sql, job.output);

  const std::int64_t failures = row->Integer("attempts") + (setback.error ? 1 : 0);
  const bool gives_up = setback.permanent || failures >= options_.most_attempts;
  // A live track is replaced soon enough, and must not leave its drive looking failed.
  if (gives_up && job.kind == store::kLiveTrackJob.name) return Outcome::kAccepted;
  const Seconds backoff =
      setback.error ? std::min(options_.first_backoff * std::exp2(failures - 1), options_.longest_backoff) : Seconds(0);
  // If the same work was asked for again meanwhile, that job has newer inputs and takes this one's place.
  sql.Run(R"(
      INSERT INTO jobs (kind, subject, pool, drive_ids, state, attempts, error, due_at, share)
      VALUES ($1, $2, $3, string_to_array($4, ','), $5, $6, $7, now() + make_interval(secs => $8), $9)
      ON CONFLICT (kind, subject, (state = 'running'))
      DO UPDATE SET drive_ids = ARRAY(SELECT DISTINCT unnest(jobs.drive_ids || excluded.drive_ids)),
                    share = CASE jobs.share WHEN excluded.share THEN jobs.share ELSE 0 END)",
          job.kind, job.subject, row->Text("pool"), job.drive_ids, gives_up ? "failed" : "queued", failures,
          setback.error, backoff.count(), row->Integer("share"));
  const bool holds_up_fusion = job.kind == store::kOdometryJob.name || job.kind == store::kStripsJob.name;
  if (gives_up && holds_up_fusion) GiveUpSegment(sql, job, options_.windows);
  return Outcome::kAccepted;
}

bool Queue::TakeBackOneLease(store::Transaction& sql) const {
  HoldOffChores(sql);
  const auto row = sql.Find(R"(
      SELECT kind, subject, worker, attempt, due_at >= started_at + make_interval(secs => $1) AS hung
      FROM jobs WHERE state = 'running' AND due_at <= now() LIMIT 1 FOR UPDATE SKIP LOCKED)",
                            options_.longest_attempt.count());
  if (!row) return false;
  const std::string worker = row->Text("worker");
  logging::Warning("lease ran out",
                   {{"kind", row->Text("kind")}, {"subject", row->Text("subject")}, {"worker", worker}});
  PutBack(sql, row->Text("attempt"),
          {row->Flag("hung") ? fmt::format("worker {} did not finish in {} s", worker, options_.longest_attempt.count())
                             : fmt::format("worker {} crashed or was cut off in mid-job", worker)});
  return true;
}

void Queue::Tick() {
  while (database_.Transact([&](store::Transaction& sql) { return TakeBackOneLease(sql); })) {
  }
  while (database_.Transact([&](store::Transaction& sql) {
    HoldOffChores(sql);
    return EndOneDrive(sql, options_.idle_time, options_.windows);
  })) {
  }
  DoChores(database_, layout());
}

}  // namespace roadweave::queue
