#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "store/jobs.h"

// Handing jobs out and taking them back. An attempt is one worker's try at a job, named by a random token.
namespace roadweave::store {

using Seconds = std::chrono::duration<double>;

struct Job {
  std::string kind;
  std::string pool;
  StoredSubject subject;
  WaitingDrives waiting;
  // Whose turn it uses: an account's, or 0 if several accounts wait for it.
  std::int64_t share = 0;
  // Those that have failed.
  std::int64_t attempts = 0;
  // The blob that its current attempt writes.
  std::string output;
};

struct NewAttempt {
  std::string token;
  std::string output;
  std::string worker;
  Seconds lease_time{};
};

// Leases the job that has been due for longest in the next share after `last_share` that has one. Two jobs of one kind
// and subject never run at once.
std::optional<Job> StartAttempt(Transaction& sql, const std::string& pool, std::int64_t last_share,
                                const NewAttempt& attempt);

// The functions below give nothing, or false, for an attempt whose lease has passed to another.

std::optional<Job> FindAttempt(Database& database, const std::string& token);
// Refused once the attempt has lasted for `longest`.
bool RenewLease(Database& database, const std::string& token, Seconds lease_time, Seconds longest);
// Locks the drive that the job is about, and removes the job.
std::optional<Job> EndAttempt(Transaction& sql, const std::string& token);
// Removes a job that has just been started and has nothing left to do.
void DropAttempt(Transaction& sql, const std::string& token);

// Puts back a job whose attempt has ended, to start after a delay or, with none, to stay failed. If the same work was
// asked for again meanwhile, that job has newer inputs and takes this one's place.
void PutBack(Transaction& sql, const Job& job, const std::optional<std::string>& error, std::optional<Seconds> delay);

struct ExpiredLease {
  std::string token;
  std::string kind;
  std::string subject;
  std::string worker;
  // It was renewed for as long as an attempt may last.
  bool hung = false;
};

// Locks one, with its drive. It passes over drives that are locked, whose workers may be waiting to hand in a result.
std::optional<ExpiredLease> LockExpiredLease(Transaction& sql, Seconds longest_attempt);

// The queue's own jobs need no lease, since each is done in one transaction.
std::vector<std::int64_t> ListOwnJobs(Database& database);
// Locks the job's drive and removes the job. Empty if another replica was quicker.
std::optional<Job> TakeOwnJob(Transaction& sql, std::int64_t id);
void FailOwnJob(Database& database, std::int64_t id, const std::string& error);

}  // namespace roadweave::store
