#include "services/queue/queue.h"

#include <algorithm>
#include <cmath>

#include "common/base/sha256.h"
#include "common/blob/blob_store.h"
#include "common/telemetry/log.h"
#include "services/queue/jobs/fusion.h"
#include "services/queue/jobs/table.h"
#include "store/drive_life.h"
#include "store/held_jobs.h"

namespace roadweave::queue {

std::optional<v1::Lease> Queue::Take(const std::string& pool, const std::string& worker) {
  const store::NewAttempt attempt = {RandomHex(16), NewBlobKey("results"), worker, options_.lease_time};
  std::optional<v1::Lease> lease;
  // False if a job turned out to have nothing left to do.
  const auto try_next = [&](store::Transaction& sql) {
    lease.reset();
    const std::optional<store::Job> job = store::StartAttempt(sql, pool, turns_->Last(pool), attempt);
    if (!job) return true;
    turns_->Note(pool, job->share);
    Description task = TypeOf(*job).describe({sql, options_.rules, *job});
    if (!task) {
      store::DropAttempt(sql, attempt.token);
      return false;
    }
    lease.emplace().set_attempt(attempt.token);
    lease->set_output(attempt.output);
    lease->set_seconds(attempt.lease_time.count());
    lease->set_kind(job->kind);
    lease->set_subject(job->subject.label);
    *lease->mutable_task() = *std::move(task);
    return true;
  };
  if (pool == store::kQueuePool) return std::nullopt;
  while (!database_.Transact(try_next)) {
  }
  return lease;
}

Outcome Queue::Renew(const std::string& attempt) {
  const bool renewed = store::RenewLease(database_, attempt, options_.lease_time, options_.longest_attempt);
  return renewed ? Outcome::kAccepted : Outcome::kLeaseLost;
}

Outcome Queue::Complete(const std::string& attempt, const v1::TaskResult& result) {
  return database_.Transact([&](store::Transaction& sql) {
    const std::optional<store::Job> job = store::EndAttempt(sql, attempt);
    if (!job) return Outcome::kLeaseLost;
    TypeOf(*job).record({sql, options_.rules, *job}, result);
    store::ReleaseHeldJobs(sql);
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
  std::optional<store::Job> job = store::EndAttempt(sql, attempt);
  if (!job) return Outcome::kLeaseLost;
  store::Discard(sql, job->output);

  if (setback.error) ++job->attempts;
  if (!setback.permanent && job->attempts < options_.most_attempts) {
    const Seconds backoff = std::min(options_.first_backoff * std::exp2(job->attempts - 1), options_.longest_backoff);
    store::PutBack(sql, *job, setback.error, setback.error ? backoff : Seconds(0));
    return Outcome::kAccepted;
  }
  const JobType& type = TypeOf(*job);
  if (type.keeps_failure) store::PutBack(sql, *job, setback.error, std::nullopt);
  if (type.give_up) type.give_up({sql, options_.rules, *job});
  return Outcome::kAccepted;
}

bool Queue::TakeBackOneLease(store::Transaction& sql) const {
  const std::optional<store::ExpiredLease> lease = store::LockExpiredLease(sql, options_.longest_attempt);
  if (!lease) return false;
  logging::Warning("lease ran out", {{"kind", lease->kind}, {"subject", lease->subject}, {"worker", lease->worker}});
  PutBack(
      sql, lease->token,
      {lease->hung ? fmt::format("worker {} did not finish in {} s", lease->worker, options_.longest_attempt.count())
                   : fmt::format("worker {} crashed or was cut off in mid-job", lease->worker)});
  return true;
}

bool Queue::EndOneDrive(store::Transaction& sql) const {
  const std::optional<store::EndedDrive> drive = store::EndOneDrive(sql, options_.idle_time);
  if (!drive) return false;
  QueueAllWindows(sql, drive->id, options_.rules.windows);
  logging::Info("drive ended", {{"drive", drive->id}, {"segments", drive->segments}});
  return true;
}

void Queue::Tick() {
  while (database_.Transact([&](store::Transaction& sql) { return TakeBackOneLease(sql); })) {
  }
  while (database_.Transact([&](store::Transaction& sql) { return EndOneDrive(sql); })) {
  }
  database_.Transact(store::ReleaseHeldJobs);
}

void Queue::DoOwnJob(store::Transaction& sql, std::int64_t id) const {
  const std::optional<store::Job> job = store::TakeOwnJob(sql, id);
  if (!job) return;
  TypeOf(*job).run({sql, options_.rules, *job});
  logging::Info("job ended", {{"kind", job->kind}, {"subject", job->subject.label}, {"outcome", "done"}});
}

void Queue::DoOwnJobs() {
  for (const std::int64_t id : store::ListOwnJobs(database_)) {
    try {
      database_.Transact([&](store::Transaction& sql) { DoOwnJob(sql, id); });
    } catch (const store::Unavailable&) {
      throw;
    } catch (const std::exception& error) {
      store::FailOwnJob(database_, id, error.what());
    }
  }
  store::RemoveDeletedDrives(database_);
}

}  // namespace roadweave::queue
