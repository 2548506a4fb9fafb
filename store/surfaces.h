#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mapping/plan/ids.h"
#include "proto/rpc/job.pb.h"
#include "store/drives.h"

// What readers may fetch of a drive's segments. A segment has a surface once it has strips and final poses.
namespace roadweave::store {

struct SurfaceQuery {
  // Empty for all.
  std::string drive_id;
  // West, south, east and north.
  std::array<double, 4> bbox{};
  Period period;
  int limit = 0;
};

// In order of time.
std::vector<plan::SegmentId> ListSurfaces(Database& database, const SurfaceQuery& query);

// Its strips and poses.
std::optional<v1::PlaceTask> FindSurface(Database& database, const plan::SegmentId& segment);

struct TrajectoryPart {
  v1::BlobPart poses;
  bool is_final = false;
};

// In order of sequence, as is the next.
std::vector<TrajectoryPart> FindTrajectory(Database& database, const std::string& drive_id);

// The keys of the uploads that are still kept: of one segment, or of all.
std::vector<std::string> ListFrameBlobs(Database& database, const std::string& drive_id,
                                        std::optional<std::uint32_t> sequence);

}  // namespace roadweave::store
