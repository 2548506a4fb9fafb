#include "store/tiles/overlays.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "store/blob_part.h"
#include "store/bytea.h"
#include "store/jobs.h"
#include "store/tiles/coverage.h"
#include "store/tiles/hiding.h"

namespace roadweave::store {
namespace {

using tile::Period;
using tile::TileId;

TileId TileIn(const Row& row) {
  return {static_cast<int>(row.Integer("z")), static_cast<int>(row.Integer("x")), static_cast<int>(row.Integer("y"))};
}

v1::StoredTile OverlayIn(const Row& row) {
  v1::StoredTile overlay;
  tile::ToMessage(TileIn(row), *overlay.mutable_address());
  *overlay.mutable_ortho() = PartIn(row, "blob", "ortho");
  *overlay.mutable_elevation() = PartIn(row, "blob", "elevation");
  overlay.set_version(row.Text("version"));
  overlay.mutable_bounds()->set_west(row.Real("west"));
  overlay.mutable_bounds()->set_south(row.Real("south"));
  overlay.mutable_bounds()->set_east(row.Real("east"));
  overlay.mutable_bounds()->set_north(row.Real("north"));
  overlay.set_finest_zoom(row.Integer("finest_zoom"));
  overlay.set_mask(BytesIn(row, "mask"));
  if (row.Has("drive_id")) {
    *overlay.mutable_outline() = PartIn(row, "blob", "outline");
    overlay.set_strips(row.Text("strips_blob"));
    overlay.set_drive_id(row.Text("drive_id"));
    overlay.set_sequence(row.Integer("sequence"));
  }
  return overlay;
}

void AppendOverlays(const Rows& rows, std::vector<v1::StoredTile>& overlays) {
  std::ranges::transform(rows, std::back_inserter(overlays), OverlayIn);
}

Rows OverlaysWithin(Transaction& sql, const TileId& id, const Period& period, int days) {
  // Of a day's many segments, only those that show at its end are needed.
  const double shown_until = id.z == tile::kBlockZoom ? period.End() : -kEndOfTime;
  return sql.Run(R"(
      SELECT * FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND time >= $4 AND time < $5 AND days = $6 AND hidden_at >= $7
      ORDER BY time, drive_id, sequence)",
                 id.z, id.x, id.y, period.Start(), period.End(), days, shown_until);
}

// Two changes to one stack would each miss the other's overlay.
void LockStack(Transaction& sql, const TileId& id) {
  sql.FindPrepared("SELECT pg_advisory_xact_lock($1, hashtext($2))", id.z, id.ToString());
}

// Returns its id.
std::int64_t Insert(Transaction& sql, const v1::StoredTile& overlay, const std::string& blob, double time, int days) {
  const v1::TileAddress& address = overlay.address();
  const v1::Bounds& bounds = overlay.bounds();
  return sql
      .FindPrepared(R"(
      INSERT INTO tiles (z, x, y, time, days, version, finest_zoom, mask, west, south, east, north,
                         blob, ortho_offset, ortho_size, elevation_offset, elevation_size)
      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17) RETURNING id)",
                    address.z(), address.x(), address.y(), time, days, overlay.version(), overlay.finest_zoom(),
                    ToBytea(overlay.mask()), bounds.west(), bounds.south(), bounds.east(), bounds.north(), blob,
                    overlay.ortho().extent().offset(), overlay.ortho().extent().size(),
                    overlay.elevation().extent().offset(), overlay.elevation().extent().size())
      .value()
      .Integer("id");
}

void InsertOfSegment(Transaction& sql, const v1::StoredTile& overlay, const std::string& blob, double time,
                     const plan::SegmentId& segment) {
  sql.Run(
      "UPDATE tiles SET (drive_id, sequence, outline_offset, outline_size, strips_blob) = ($2, $3, $4, $5, $6) "
      "WHERE id = $1",
      Insert(sql, overlay, blob, time, 1), segment.drive_id, segment.sequence, overlay.outline().extent().offset(),
      overlay.outline().extent().size(), overlay.strips());
}

double StartOf(Transaction& sql, const plan::SegmentId& segment) {
  return sql
      .Find("SELECT start_time FROM segments WHERE (drive_id, sequence) = ($1, $2)", segment.drive_id, segment.sequence)
      .value()
      .Real("start_time");
}

// Nothing would keep such an overlay up to date.
Rows DeleteMergesNotOver(Transaction& sql, const TileId& id) {
  return sql.Run(R"(
      DELETE FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND days > 1 AND time >= coalesce(
        (SELECT time FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND days = 1 ORDER BY time DESC LIMIT 1), '-infinity')
      RETURNING time, blob)",
                 id.z, id.x, id.y);
}

}  // namespace

std::vector<v1::StoredTile> FindShownOverlays(Database& database, const TileId& id, double before) {
  std::vector<v1::StoredTile> overlays;
  AppendOverlays(database.Read(R"(
      SELECT z, x, y, version, finest_zoom, mask, west, south, east, north, blob, ortho_offset, ortho_size,
             elevation_offset, elevation_size, drive_id, sequence, outline_offset, outline_size, strips_blob
      FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND hidden_at >= $4 AND time < $4
      ORDER BY time, days, drive_id, sequence)",
                               id.z, id.x, id.y, before),
                 overlays);
  return overlays;
}

std::vector<v1::StoredTile> FindSourcesOf(Transaction& sql, const DatedTile& overview) {
  const auto& [id, period] = overview;
  std::vector<v1::StoredTile> sources;
  if (period.days > 1) {
    AppendOverlays(OverlaysWithin(sql, id, period, period.days / Period::kMergedAtOnce), sources);
  } else {
    for (const TileId& child : id.Children()) AppendOverlays(OverlaysWithin(sql, child, period, 1), sources);
  }
  return sources;
}

std::set<DatedTile> ReplaceOverlays(Transaction& sql, const plan::SegmentId& segment,
                                    const std::vector<v1::StoredTile>& overlays, const std::string& blob) {
  const Rows old = sql.Run("SELECT z, x, y, time, blob, strips_blob FROM tiles WHERE (drive_id, sequence) = ($1, $2)",
                           segment.drive_id, segment.sequence);
  const double time = overlays.empty() ? 0 : StartOf(sql, segment);
  std::set<std::pair<TileId, double>> changes;
  for (const Row& row : old) changes.emplace(TileIn(row), row.Real("time"));
  for (const v1::StoredTile& overlay : overlays) changes.emplace(tile::FromMessage(overlay.address()), time);
  // In one order for all, so that two segments that share tiles cannot deadlock.
  for (const auto& [id, changed_time] : changes) LockStack(sql, id);

  sql.Run("DELETE FROM tiles WHERE (drive_id, sequence) = ($1, $2)", segment.drive_id, segment.sequence);
  for (const v1::StoredTile& overlay : overlays) InsertOfSegment(sql, overlay, blob, time, segment);
  if (!old.empty()) {
    Discard(sql, old.front().Text("blob"));
    DiscardIfUnused(sql, old.front().Text("strips_blob"));
  }

  std::set<DatedTile> changed;
  for (const auto& [id, changed_time] : changes) {
    UpdateHiding(sql, id, changed_time);
    changed.insert({id, Period::At(changed_time)});
  }
  return changed;
}

void ReplaceOverlay(Transaction& sql, const DatedTile& overview, const std::optional<v1::StoredTile>& overlay,
                    const std::string& blob) {
  const auto& [id, period] = overview;
  LockStack(sql, id);
  const double time = period.StartOfLastDay();
  Rows gone = sql.Run("DELETE FROM tiles WHERE (z, x, y, time, days) = ($1, $2, $3, $4, $5) RETURNING time, blob", id.z,
                      id.x, id.y, time, period.days);
  if (overlay) Insert(sql, *overlay, blob, time, period.days);
  if (!overlay || period.days > 1) std::ranges::move(DeleteMergesNotOver(sql, id), std::back_inserter(gone));

  std::set<double> changed_times = {time};
  for (const Row& row : gone) {
    Discard(sql, row.Text("blob"));
    changed_times.insert(row.Real("time"));
  }
  for (const double changed_time : changed_times) UpdateHiding(sql, id, changed_time);
}

bool IsOver(Transaction& sql, const DatedTile& overview) {
  const auto& [id, period] = overview;
  return sql
      .FindPrepared("SELECT FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND time >= $4 AND days = 1 LIMIT 1", id.z, id.x,
                    id.y, period.End())
      .has_value();
}

std::optional<DatedTile> FindUnmergedBefore(Transaction& sql, const DatedTile& overview) {
  const auto& [id, period] = overview;
  const auto last = sql.FindPrepared(R"(
      SELECT time, days FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND time < $4 ORDER BY time DESC, days DESC LIMIT 1)",
                                     id.z, id.x, id.y, period.Start());
  if (!last || last->Integer("days") >= period.days) return std::nullopt;
  return DatedTile{id, Period::At(last->Real("time"), period.days)};
}

std::vector<plan::SegmentId> ListSegmentsOnMap(Transaction& sql, const std::string& drive_id) {
  std::vector<plan::SegmentId> segments;
  for (const Row& row : sql.Run("SELECT DISTINCT sequence FROM tiles WHERE drive_id = $1 ORDER BY 1", drive_id)) {
    segments.push_back({drive_id, static_cast<std::uint32_t>(row.Integer("sequence"))});
  }
  return segments;
}

void QueueRedrawing(Transaction& sql, const std::string& blob) {
  const auto row = sql.Find("SELECT z, x, y, time, days FROM tiles WHERE blob = $1 AND drive_id IS NULL", blob);
  if (!row) return;
  Enqueue(sql, kOverviewJob, {TileIn(*row), Period::At(row->Real("time"), static_cast<int>(row->Integer("days")))});
}

}  // namespace roadweave::store
