#include "services/ingestion/administration.h"

#include <algorithm>

#include "services/rpc/server.h"
#include "store/drives.h"
#include "store/heartbeats.h"
#include "store/inventory.h"
#include "store/jobs.h"
#include "store/stage_reports.h"
#include "store/storage.h"

namespace roadweave::ingestion {
namespace {

// The status is for one screen. HTTP pages through all the drives.
constexpr int kLatestFew = 10;

v1::DriveStatus ToStatus(const store::DriveSummary& drive) {
  v1::DriveStatus status;
  status.set_id(drive.id);
  status.set_name(drive.name);
  status.set_state(drive.state);
  status.set_segments(drive.segments);
  status.set_frames(drive.frames);
  status.set_jobs_left(drive.jobs_left);
  status.set_problem(drive.problem);
  status.mutable_warnings()->Assign(drive.warnings.begin(), drive.warnings.end());
  status.set_unmapped(drive.unmapped);
  return status;
}

v1::SystemStatus::Outdated CountOutdated(store::Transaction& sql) {
  v1::SystemStatus::Outdated counts;
  for (const store::OutdatedDrive& drive : store::ListOutdatedDrives(sql)) {
    if (drive.CanStartOver()) {
      counts.set_from_frames(counts.from_frames() + 1);
      continue;
    }
    if (drive.needs_fusion) counts.set_from_fusion(counts.from_fusion() + 1);
    if (drive.needs_frames) counts.set_frames_gone(counts.frames_gone() + 1);
  }
  return counts;
}

// Until the nearer limit. Empty if there is none.
std::optional<double> RoomBytes(const v1::SystemStatus::Storage& storage, const StorageLimits& limits) {
  std::optional<double> room;
  if (storage.has_free_bytes()) room = 1.0 * storage.free_bytes() - limits.least_free_bytes;
  if (!limits.most_used_bytes) return room;
  const double below_limit = 1.0 * *limits.most_used_bytes - storage.used_bytes();
  return std::min(below_limit, room.value_or(below_limit));
}

}  // namespace

v1::ListAccountsResponse ListAccounts(store::Database& database, store::Role role) {
  v1::ListAccountsResponse response;
  for (const store::AccountSummary& stored : store::ListAccounts(database, role)) {
    auto& account = *response.add_accounts();
    account.set_name(stored.name);
    account.set_added_time(stored.added_time);
    account.set_revoked(stored.revoked);
    account.set_drives(stored.drives);
  }
  return response;
}

v1::DriveStatus GetDrive(store::Database& database, const store::Account& caller, const std::string& id) {
  const std::optional<store::DriveSummary> drive = store::FindDrive(database, id);
  if (!drive || (drive->account_id != caller.id && caller.role != store::Role::kAdmin)) {
    throw rpc::Refusal(rpc::Refusal::kNotFound, "there is no such drive");
  }
  return ToStatus(*drive);
}

v1::SystemStatus GetStatus(store::Database& database) {
  v1::SystemStatus status;
  for (const store::PoolLoad& load : store::CountJobs(database)) {
    auto& pool = *status.add_pools();
    pool.set_name(load.pool);
    pool.set_queued(load.queued);
    pool.set_running(load.running);
    pool.set_failed(load.failed);
  }
  for (const store::DriveSummary& drive : store::ListDrives(database, std::nullopt, kLatestFew)) {
    *status.add_drives() = ToStatus(drive);
  }
  for (const store::FailedJob& failed : store::ListFailedJobs(database, kLatestFew)) {
    auto& job = *status.add_failed_jobs();
    job.set_kind(failed.kind);
    job.set_subject(failed.subject);
    job.set_attempts(failed.attempts);
    job.set_error(failed.error);
  }
  for (v1::VehicleReport& vehicle : store::ListVehiclesByConcern(database, 2 * kLatestFew))
    *status.add_vehicles() = std::move(vehicle);
  *status.mutable_outdated() = database.Transact(CountOutdated);
  return status;
}

v1::SystemStatus::Storage GetStorage(store::Database& database, const BlobStore& blobs, const StorageLimits& limits) {
  // What one downward camera records in 50 m.
  constexpr std::uint64_t kUsualSegmentBytes = 40'000'000;
  v1::SystemStatus::Storage storage;
  storage.set_used_bytes(store::UsedBytes(database));
  if (const auto free_bytes = blobs.FreeBytes()) storage.set_free_bytes(*free_bytes);
  storage.set_shortage(ShortageOf(database, blobs, limits, kUsualSegmentBytes));

  const store::Inventory inventory = store::ReadInventory(database);
  for (const auto& [name, bytes] : inventory.kinds) {
    auto& kind = *storage.add_kinds();
    kind.set_name(name);
    kind.set_bytes(bytes);
  }
  const std::optional<double> growth = inventory.growth_bytes_per_day;
  if (growth) storage.set_growth_bytes_per_day(*growth);
  const std::optional<double> room = RoomBytes(storage, limits);
  if (room && growth > 0) storage.set_days_left(std::max(*room, 0.0) / *growth);
  return storage;
}

}  // namespace roadweave::ingestion
