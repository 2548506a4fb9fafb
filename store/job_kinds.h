#pragma once

#include <array>
#include <string>
#include <string_view>

#include "mapping/plan/ids.h"
#include "mapping/tiling/address/period.h"
#include "mapping/tiling/address/tile_id.h"

// The names under which work is asked for. services/queue/jobs/table.cc says what each is, and what follows it.
namespace roadweave::store {

struct WholeDrive {
  std::string drive_id;
};

// What the drives of one period add to a tile.
struct DatedTile {
  tile::TileId id;
  tile::Period period;

  auto operator<=>(const DatedTile&) const = default;
};

inline constexpr std::string_view kOdometryPool = "odometry";
inline constexpr std::string_view kFusionPool = "fusion";
inline constexpr std::string_view kReconstructionPool = "reconstruction";
inline constexpr std::array kWorkerPools = {kOdometryPool, kFusionPool, kReconstructionPool};
// The queue does these jobs itself, since they change only the database.
inline constexpr std::string_view kQueuePool = "queue";

// A job of the kind is about one Subject.
template <typename Subject>
struct JobKind {
  std::string_view name;
  std::string_view pool;
};

inline constexpr JobKind<plan::SegmentId> kOdometryJob = {"odometry", kOdometryPool};
inline constexpr JobKind<plan::SegmentId> kLiveTrackJob = {"live_track", kFusionPool};
inline constexpr JobKind<plan::SegmentId> kStripsJob = {"strips", kReconstructionPool};
inline constexpr JobKind<plan::WindowId> kFusionJob = {"fusion", kFusionPool};
inline constexpr JobKind<plan::SegmentId> kRevisitJob = {"revisit", kReconstructionPool};
inline constexpr JobKind<plan::WindowId> kAlignJob = {"align", kFusionPool};
inline constexpr JobKind<plan::SegmentId> kPlaceJob = {"place", kReconstructionPool};
inline constexpr JobKind<DatedTile> kOverviewJob = {"overview", kReconstructionPool};
inline constexpr JobKind<plan::SegmentId> kSurveyJob = {"survey", kReconstructionPool};
inline constexpr JobKind<plan::SegmentId> kMoveSurveyJob = {"move_survey", kReconstructionPool};
inline constexpr JobKind<plan::StretchId> kAssessJob = {"assess", kReconstructionPool};
inline constexpr JobKind<plan::SegmentId> kThinJob = {"thin", kReconstructionPool};
inline constexpr JobKind<WholeDrive> kFuseAgainJob = {"fuse_again", kQueuePool};
inline constexpr JobKind<WholeDrive> kStartOverJob = {"start_over", kQueuePool};
inline constexpr JobKind<WholeDrive> kDeleteJob = {"delete", kQueuePool};

}  // namespace roadweave::store
