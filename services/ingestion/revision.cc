#include "services/ingestion/revision.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/telemetry/log.h"
#include "services/ingestion/segment_check.h"
#include "services/ingestion/segment_limits.h"
#include "services/ingestion/stored_log.h"
#include "services/rpc/server.h"
#include "store/corrections.h"
#include "store/drive_life.h"
#include "store/drives.h"
#include "store/jobs.h"
#include "store/locks.h"
#include "store/segments.h"
#include "store/stage_reports.h"

namespace roadweave::ingestion {
namespace {

// An upload holds the fixes for this long before and after its frames, and no more.
constexpr double kLargestOffsetS = 180;

bool HasCorrection(const v1::ReprocessRequest& request) { return request.has_rig() || request.has_time_offset_s(); }
bool NeedsFrames(const v1::ReprocessRequest& request) { return request.from_frames() || HasCorrection(request); }

void CheckRequest(const v1::ReprocessRequest& request) {
  if (std::ranges::count(std::array{!request.drive_ids().empty(), request.all(), request.outdated()}, true) != 1) {
    throw InputError("name some drives, or else give --all or --outdated");
  }
  if (request.outdated() && NeedsFrames(request)) {
    throw InputError("--outdated chooses for each drive what to repeat, and takes no --from-frames or correction");
  }
  if (request.all() && HasCorrection(request)) throw InputError("a correction is for named drives, not for --all");
  if (!std::islessequal(std::abs(request.time_offset_s()), kLargestOffsetS)) {
    throw InputError("--time-offset may be up to {} s either way: for more, correct the recording and upload it anew",
                     kLargestOffsetS);
  }
  try {
    CheckRig(request.rig());
    RequireFewPixels(request.rig());
  } catch (const InputError& fault) {
    throw InputError("the correction is rejected: {}", fault.what());
  }
}

store::LockedDrive LockKnownDrive(store::Transaction& sql, const std::string& id) {
  if (!store::IsDriveId(id)) throw InputError("that is not a drive's id: see `roadweave status`");
  const auto drive = store::LockDrive(sql, id);
  if (!drive)
    throw rpc::Refusal(rpc::Refusal::kNotFound, fmt::format("there is no drive {}: see `roadweave status`", id));
  return *drive;
}

// Why the drive cannot be done as asked. Empty if it can, and then it stays so until the transaction ends.
std::string ObstacleOf(store::Transaction& sql, const std::string& id, const v1::ReprocessRequest& request) {
  const store::LockedDrive drive = LockKnownDrive(sql, id);
  if (drive.deleted) return fmt::format("drive {} is being deleted", id);
  if (NeedsFrames(request) && !store::HasAllFrames(sql, id)) {
    return fmt::format("the frames of drive {} were dropped after --keep-frames-days: delete it and upload it anew",
                       id);
  }
  // Its segments would need readings that have not arrived.
  if (request.time_offset_s() != 0 && !drive.ended) {
    return fmt::format("drive {} is still arriving: correct its clock once it has", id);
  }
  return "";
}

void RequireNoObstacle(store::Transaction& sql, const std::string& id, const v1::ReprocessRequest& request) {
  if (const std::string obstacle = ObstacleOf(sql, id, request); !obstacle.empty()) throw InputError("{}", obstacle);
}

std::vector<std::string> CameraNames(const v1::Rig& rig) {
  std::vector<std::string> names;
  for (const v1::Camera& camera : rig.cameras()) names.push_back(camera.name());
  return names;
}

// Frames name their camera by its place in the rig.
void CheckFit(store::Database& database, const BlobStore& blobs, const std::string& id,
              const v1::ReprocessRequest& request) {
  const auto first = database.Transact([&](store::Transaction& sql) {
    const std::vector<plan::SegmentId> segments = store::ListSegments(sql, id);
    return segments.empty() ? std::nullopt : store::FindSegment(sql, segments.front());
  });
  if (!first) throw InputError("drive {} has no segments to correct", id);
  const auto recorded = CameraNames(ReadLog(blobs, first->frames, first->frames_size).rig());
  if (request.has_time_offset_s() && recorded.empty())
    throw InputError("drive {} has no camera whose clock could be off", id);
  if (request.has_rig() && CameraNames(request.rig()) != recorded) {
    throw InputError("drive {} has the cameras [{}]: the rig must list the same, in that order", id,
                     fmt::join(recorded, ", "));
  }
}

void QueueAgain(store::Transaction& sql, const std::string& id, const v1::ReprocessRequest& request) {
  if (request.has_rig()) store::CorrectRig(sql, id, request.rig());
  if (request.has_time_offset_s()) store::CorrectClock(sql, id, request.time_offset_s());
  if (request.unsettle()) store::MarkToUnsettle(sql, id);
  store::Enqueue(sql, NeedsFrames(request) ? store::kStartOverJob : store::kFuseAgainJob, {id});
}

bool QueueUnlessHindered(store::Database& database, const std::string& id, const v1::ReprocessRequest& request) {
  return database.Transact([&](store::Transaction& sql) {
    if (!ObstacleOf(sql, id, request).empty()) return false;
    QueueAgain(sql, id, request);
    return true;
  });
}

int ReprocessAll(store::Database& database, const v1::ReprocessRequest& request) {
  int queued = 0;
  for (const std::string& id : store::ListDriveIds(database)) {
    if (QueueUnlessHindered(database, id, request)) ++queued;
  }
  return queued;
}

int ReprocessOutdated(store::Database& database, v1::ReprocessRequest request) {
  int queued = 0;
  for (const store::OutdatedDrive& drive :
       database.Transact([](store::Transaction& sql) { return store::ListOutdatedDrives(sql); })) {
    if (!drive.CanStartOver() && !drive.needs_fusion) continue;
    request.set_from_frames(drive.CanStartOver());
    if (QueueUnlessHindered(database, drive.id, request)) ++queued;
  }
  return queued;
}

int ReprocessNamed(store::Database& database, const BlobStore& blobs, const v1::ReprocessRequest& request) {
  const std::set<std::string> ids(request.drive_ids().begin(), request.drive_ids().end());
  for (const std::string& id : ids) {
    database.Transact([&](store::Transaction& sql) { RequireNoObstacle(sql, id, request); });
    if (HasCorrection(request)) CheckFit(database, blobs, id, request);
    if (request.time_offset_s() != 0) RecordLogs(database, blobs, id);
  }
  database.Transact([&](store::Transaction& sql) {
    for (const std::string& id : ids) {
      RequireNoObstacle(sql, id, request);
      QueueAgain(sql, id, request);
    }
  });
  return ids.size();
}

}  // namespace

int Reprocess(store::Database& database, const BlobStore& blobs, const v1::ReprocessRequest& request) {
  CheckRequest(request);
  const int drives = [&] {
    if (request.outdated()) return ReprocessOutdated(database, request);
    return request.all() ? ReprocessAll(database, request) : ReprocessNamed(database, blobs, request);
  }();
  logging::Info("reprocessing asked for", {{"drives", drives}});
  return drives;
}

void DeleteDrive(store::Database& database, const std::string& id) {
  database.Transact([&](store::Transaction& sql) {
    LockKnownDrive(sql, id);
    store::MarkDeleted(sql, id);
    store::Enqueue(sql, store::kDeleteJob, {id});
  });
  logging::Info("deletion asked for", {{"drive", id}});
}

}  // namespace roadweave::ingestion
