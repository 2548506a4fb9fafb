#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "mapping/plan/rules.h"
#include "proto/rpc/job.pb.h"
#include "services/queue/turns.h"
#include "store/leases.h"

namespace roadweave::queue {

using store::Seconds;

struct Options {
  plan::Rules rules;
  // A job whose worker is silent for this long goes to another.
  Seconds lease_time{30};
  // After this many failures a job stays failed until someone retries it.
  int most_attempts = 5;
  // The wait before another attempt doubles from the first to the longest.
  Seconds first_backoff{2};
  Seconds longest_backoff{300};
  // A drive with no closing message, or with segments missing, ends when its sender has been silent for this long.
  Seconds idle_time{600};
  // An attempt that takes longer has hung, and its lease is renewed no more.
  Seconds longest_attempt{3600};
  // Raw frames are dropped this long after their upload, once their drive is on the map. Empty keeps them.
  std::optional<Seconds> keep_frames;
  // A pass is thinned where this many later ones cover its road. Empty thins nothing.
  std::optional<int> keep_passes;
};

enum class Outcome { kAccepted, kLeaseLost };

// The jobs and their leases. All that must not be lost is in the database, so any number of these may serve one.
class Queue {
 public:
  Queue(store::Database& database, const Options& options) : database_(database), options_(options) {}

  // The vehicles with a job due take turns, each with the one that has been due for longest. Work that several of them
  // wait for has a turn of its own. Two jobs on one subject never run at once.
  std::optional<v1::Lease> Take(const std::string& pool, const std::string& worker);

  Outcome Renew(const std::string& attempt);
  // The result, the job's end and the jobs that follow are one transaction.
  Outcome Complete(const std::string& attempt, const v1::TaskResult& result);
  Outcome Fail(const std::string& attempt, const std::string& error, bool permanent);
  // Hands a job back without counting the attempt.
  Outcome Release(const std::string& attempt);

  // Does what no worker's call brings about: takes back leases that have run out, and ends drives.
  void Tick();
  // Does the oldest few of the jobs that need no worker. Deleting a long drive takes a while, so this has its own
  // thread.
  void DoOwnJobs();

 private:
  struct Setback {
    std::optional<std::string> error;
    bool permanent = false;
  };

  Outcome PutBack(store::Transaction& sql, const std::string& attempt, const Setback& setback) const;
  bool TakeBackOneLease(store::Transaction& sql) const;
  bool EndOneDrive(store::Transaction& sql) const;
  void DoOwnJob(store::Transaction& sql, std::int64_t id) const;

  store::Database& database_;
  Options options_;
  std::shared_ptr<Turns> turns_ = std::make_shared<Turns>();
};

}  // namespace roadweave::queue
