#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "store/database.h"

namespace roadweave::store {

struct JobKind {
  std::string_view name;
  // The workers that do it.
  std::string_view pool;
};

// The subject of these is DRIVE/SEQUENCE,
inline constexpr JobKind kOdometryJob = {"odometry", "odometry"};
inline constexpr JobKind kLiveTrackJob = {"live_track", "fusion"};
inline constexpr JobKind kStripsJob = {"strips", "reconstruction"};
inline constexpr JobKind kPlaceJob = {"place", "reconstruction"};
inline constexpr JobKind kRevisitJob = {"revisit", "reconstruction"};
inline constexpr JobKind kSurveyJob = {"survey", "reconstruction"};
// of this DRIVE/STRETCH,
inline constexpr JobKind kAssessJob = {"assess", "reconstruction"};
// of these DRIVE/WINDOW,
inline constexpr JobKind kFusionJob = {"fusion", "fusion"};
inline constexpr JobKind kAlignJob = {"align", "fusion"};
// and of these Z/X/Y@YYYY-MM-DD.
inline constexpr JobKind kRenderJob = {"render", "reconstruction"};
inline constexpr JobKind kOverviewJob = {"overview", "reconstruction"};

// The queue does these itself, with no worker. Their subject is DRIVE.
inline constexpr std::string_view kChorePool = "queue";
inline constexpr JobKind kFuseAgainJob = {"fuse_again", kChorePool};
inline constexpr JobKind kStartOverJob = {"start_over", kChorePool};
inline constexpr JobKind kDeleteJob = {"delete", kChorePool};

// Asks for work on behalf of some drives, given as ids joined by commas. If the same work is already waiting, the two
// merge; if it has failed, it starts afresh.
void Enqueue(Transaction& sql, const JobKind& kind, const std::string& subject, const std::string& drive_ids);

// Asks for work on one of a drive's segments or windows.
void EnqueueForDrive(Transaction& sql, const JobKind& kind, const std::string& drive_id, std::uint32_t number);

// Queues the failed jobs of a drive, or of all if the id is empty. Returns how many.
int RetryFailedJobs(Database& database, const std::string& drive_id);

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
PoolLoad CountChores(Database& database);

// Leaves a blob to be removed once no reader can still want it.
void Discard(Transaction& sql, const std::string& blob);

}  // namespace roadweave::store
