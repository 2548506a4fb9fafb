#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "mapping/plan/windows.h"
#include "store/database.h"
#include "store/job_subject.h"

// Asking for work, and counting it. store/leases.h hands it out.
namespace roadweave::store {

// The drives that are not done until a job is.
using WaitingDrives = std::set<std::string>;

void EnqueueStored(Transaction& sql, std::string_view kind, std::string_view pool, const StoredSubject& subject,
                   WaitingDrives waiting);

// Asks for work on behalf of the subject's own drive, and of any others. If the same work is already waiting, the two
// merge; if it has failed, it starts afresh.
template <typename Subject>
void Enqueue(Transaction& sql, const JobKind<Subject>& kind, const std::type_identity_t<Subject>& subject,
             const WaitingDrives& waiting = {}) {
  EnqueueStored(sql, kind.name, kind.pool, ToStored(subject), waiting);
}

// Whether a job of the kind is queued or running for any of some segments.
bool IsUnderWay(Transaction& sql, const JobKind<plan::SegmentId>& kind, const std::string& drive_id,
                plan::SequenceRange segments);
bool IsUnderWay(Transaction& sql, const JobKind<plan::WindowId>& kind, const plan::WindowId& window);

// Drops the workers' jobs on a drive's parts. A worker that has one of them loses its lease.
void CancelJobs(Transaction& sql, const std::string& drive_id);

// Queues the failed jobs of a drive, or of all if the id is empty. Returns how many.
int RetryFailedJobs(Database& database, const std::string& drive_id);

struct FailedJob {
  std::string kind;
  std::string subject;
  std::int64_t attempts = 0;
  std::string error;
};

// The latest first.
std::vector<FailedJob> ListFailedJobs(Database& database, int limit);

struct PoolLoad {
  std::string pool;
  std::int64_t queued = 0;
  std::int64_t running = 0;
  std::int64_t failed = 0;
  // For how long the oldest queued job has been due.
  double longest_wait_s = 0;
};

// Lists every pool of workers, even an idle one.
std::vector<PoolLoad> CountJobs(Database& database);
// The same for the queue's own jobs.
PoolLoad CountOwnJobs(Database& database);

// Leaves a blob to be removed once no reader can still want it.
void Discard(Transaction& sql, const std::string& blob);
// For a blob that several rows may share. Does nothing for an empty key.
void DiscardIfUnused(Transaction& sql, const std::string& blob);

}  // namespace roadweave::store
