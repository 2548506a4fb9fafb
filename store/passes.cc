#include "store/passes.h"

#include <sstream>

#include "store/locks.h"

namespace roadweave::store {
namespace {

plan::SegmentId SegmentIdIn(const Row& row) {
  return {row.Text("drive_id"), static_cast<std::uint32_t>(row.Integer("sequence"))};
}

plan::Outline OutlineIn(const Row& row) {
  plan::Outline outline = {
      .id = SegmentIdIn(row), .start_time = row.Real("start_time"), .settled = row.Flag("settled")};
  std::istringstream numbers(row.Text("points"));
  for (LatLon point; numbers >> point.lon >> point.lat;) outline.track.push_back(point);
  return outline;
}

}  // namespace

void IndexTrack(Transaction& sql, const plan::SegmentId& id) {
  sql.FindPrepared("DELETE FROM track_cells WHERE (drive_id, sequence) = ($1, $2)", id.drive_id, id.sequence);
  sql.FindPrepared(R"(
      INSERT INTO track_cells (x, y, fine, quadrant, start_time, drive_id, sequence)
      SELECT x, y, fine, quadrant_of(track), coalesce(start_time, 0), drive_id, sequence
      FROM segments, cells_near(track, 0) WHERE (drive_id, sequence) = ($1, $2) AND strips_blob IS NOT NULL)",
                   id.drive_id, id.sequence);
}

void UnindexDrive(Transaction& sql, const std::string& drive_id) {
  sql.Run("DELETE FROM track_cells WHERE drive_id = $1", drive_id);
}

std::optional<Neighbourhood> FindNeighbourhood(Transaction& sql, const plan::SegmentId& id, double near_m) {
  const Rows rows = sql.Run(R"(
      WITH own AS (
        SELECT drive_id, sequence, fine, coalesce(start_time, 0) AS start_time, track FROM segments
        WHERE (drive_id, sequence) = ($1, $2) AND poses_final AND track IS NOT NULL),
      near AS (
        SELECT drive_id, sequence FROM own
        UNION SELECT other.* FROM own, cells_near(track, $3) AS cell, generate_series(0, 3) AS heading, LATERAL (
          (SELECT drive_id, sequence FROM track_cells
           WHERE (x, y, fine, quadrant) = (cell.x, cell.y, own.fine, heading) AND start_time <= own.start_time
           ORDER BY start_time DESC LIMIT 12)
          UNION ALL
          (SELECT drive_id, sequence FROM track_cells
           WHERE (x, y, fine, quadrant) = (cell.x, cell.y, own.fine, heading) AND start_time > own.start_time
           ORDER BY start_time LIMIT 12)) AS other)
      SELECT found.* FROM near, LATERAL (
        SELECT drive_id, sequence, start_time, settled,
               translate(substr(ST_AsText(track, 17), length('LINESTRING') + 1), '(,)', '   ') AS points
        FROM segments WHERE (drive_id, sequence) = (near.drive_id, near.sequence) LIMIT 1) AS found)",
                            id.drive_id, id.sequence, near_m);
  if (rows.empty()) return std::nullopt;
  Neighbourhood found;
  for (const Row& row : rows) (SegmentIdIn(row) == id ? found.own : found.others.emplace_back()) = OutlineIn(row);
  return found;
}

void LockPassesAround(Transaction& sql, const std::string& drive_id, plan::SequenceRange range, double margin_m) {
  std::vector<std::string> tracks;
  for (const Row& row : sql.Run(R"(
      SELECT ST_Envelope(track) AS box FROM segments
      WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3 AND fine AND track IS NOT NULL)",
                                drive_id, range.begin, range.end)) {
    tracks.push_back(row.Text("box"));
  }
  LockPlaces(sql, PlaceLock::kPasses, tracks, margin_m);
}

std::set<plan::SegmentId> ListUnsettled(Transaction& sql, const std::string& drive_id, plan::SequenceRange range,
                                        double reach_m) {
  std::set<plan::SegmentId> ids;
  for (const Row& row : sql.Run(R"(
      WITH own AS (SELECT * FROM segments WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3 AND fine AND poses_final)
      SELECT drive_id, sequence FROM own WHERE NOT settled
      UNION SELECT other.* FROM own, LATERAL (
        SELECT drive_id, sequence FROM segments
        WHERE track && widened(own.track, $4) AND fine AND poses_final AND NOT settled OFFSET 0) AS other)",
                                drive_id, range.begin, range.end, reach_m)) {
    ids.insert(SegmentIdIn(row));
  }
  return ids;
}

void Settle(Transaction& sql, const plan::SegmentId& id) {
  sql.FindPrepared("UPDATE segments SET settled = true WHERE (drive_id, sequence) = ($1, $2)", id.drive_id,
                   id.sequence);
}

void Unsettle(Transaction& sql, const plan::SegmentId& id) {
  sql.Run("UPDATE segments SET settled = false WHERE (drive_id, sequence) = ($1, $2)", id.drive_id, id.sequence);
}

void UnsettleAround(Transaction& sql, const plan::SegmentId& id, double near_m) {
  sql.Run(R"(
      UPDATE segments AS other SET settled = false FROM segments AS own
      WHERE (own.drive_id, own.sequence) = ($1, $2) AND other.settled AND is_near(other.track, own.track, $3))",
          id.drive_id, id.sequence, near_m);
}

}  // namespace roadweave::store
