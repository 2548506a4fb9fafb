#include "store/surfaces.h"

#include "store/blob_part.h"

namespace roadweave::store {

std::vector<plan::SegmentId> ListSurfaces(Database& database, const SurfaceQuery& query) {
  // A forward camera's strips reach some tens of metres from its track.
  constexpr double kTrackMarginDeg = 0.001;
  const auto [west, south, east, north] = query.bbox;
  const Rows rows = database.Run(R"(
      SELECT drive_id, sequence FROM segments
      WHERE poses_final AND strips_blob IS NOT NULL AND $1 IN ('', drive_id)
        AND track && ST_Expand(ST_MakeEnvelope($2, $3, $4, $5, 4326), $6)
        AND coalesce(end_time >= $7, true) AND coalesce(start_time <= $8, true)
      ORDER BY start_time, drive_id, sequence LIMIT $9)",
                                 query.drive_id, west, south, east, north, kTrackMarginDeg, query.period.from,
                                 query.period.to, query.limit);
  std::vector<plan::SegmentId> segments;
  for (const Row& row : rows) {
    segments.push_back({row.Text("drive_id"), static_cast<std::uint32_t>(row.Integer("sequence"))});
  }
  return segments;
}

std::optional<v1::PlaceTask> FindSurface(Database& database, const plan::SegmentId& segment) {
  if (!IsDriveId(segment.drive_id)) return std::nullopt;
  const Rows rows = database.Run(R"(
      SELECT strips_blob, poses_blob, poses_offset, poses_size FROM segments
      WHERE drive_id = $1 AND sequence = $2::bigint AND poses_final AND strips_blob IS NOT NULL)",
                                 segment.drive_id, segment.sequence);
  if (rows.empty()) return std::nullopt;
  v1::PlaceTask surface;
  surface.set_strips(rows.front().Text("strips_blob"));
  *surface.mutable_poses() = PartIn(rows.front(), "poses_blob", "poses");
  return surface;
}

std::vector<TrajectoryPart> FindTrajectory(Database& database, const std::string& drive_id) {
  const Rows rows = database.Run(R"(
      SELECT poses_blob, poses_offset, poses_size, poses_final FROM segments
      WHERE drive_id = $1 AND poses_blob IS NOT NULL ORDER BY sequence)",
                                 drive_id);
  std::vector<TrajectoryPart> parts;
  for (const Row& row : rows) parts.push_back({PartIn(row, "poses_blob", "poses"), row.Flag("poses_final")});
  return parts;
}

std::vector<std::string> ListFrameBlobs(Database& database, const std::string& drive_id,
                                        std::optional<std::uint32_t> sequence) {
  if (!IsDriveId(drive_id)) return {};
  const Rows rows = database.Run(R"(
      SELECT blob FROM segments WHERE drive_id = $1 AND blob IS NOT NULL AND coalesce(sequence = $2::bigint, true)
      ORDER BY sequence)",
                                 drive_id, sequence);
  std::vector<std::string> keys;
  for (const Row& row : rows) keys.push_back(row.Text("blob"));
  return keys;
}

}  // namespace roadweave::store
