#include "services/queue/jobs/tiles.h"

#include <algorithm>
#include <map>
#include <set>

#include "mapping/tiling/address/tile_id.h"
#include "store/blob_part.h"

namespace roadweave::queue {
namespace {

using store::DatedTile;

// Two changes to different days of one tile would each miss the other's day. So whoever lists them holds this lock.
void LockDays(store::Transaction& sql, const tile::TileId& id) {
  sql.Run("SELECT pg_advisory_xact_lock($1, hashtext($2))", id.z, id.ToString());
}

bool HasDay(const store::Rows& rows, const std::string& day) {
  return std::ranges::any_of(rows, [&](const store::Row& row) { return row.Text("day") == day; });
}

v1::PlaceTask PlaceTaskOf(const store::Row& segment) {
  v1::PlaceTask task;
  task.set_strips(segment.Text("strips_blob"));
  *task.mutable_poses() = store::PartIn(segment, "poses_blob", "poses");
  return task;
}

v1::StoredTile StoredTileOf(const store::Row& row) {
  v1::StoredTile stored;
  stored.mutable_address()->set_z(row.Integer("z"));
  stored.mutable_address()->set_x(row.Integer("x"));
  stored.mutable_address()->set_y(row.Integer("y"));
  *stored.mutable_ortho() = store::PartIn(row, "blob", "ortho");
  *stored.mutable_elevation() = store::PartIn(row, "blob", "elevation");
  stored.set_version(row.Text("version"));
  stored.mutable_bounds()->set_west(row.Real("west"));
  stored.mutable_bounds()->set_south(row.Real("south"));
  stored.mutable_bounds()->set_east(row.Real("east"));
  stored.mutable_bounds()->set_north(row.Real("north"));
  stored.set_finest_zoom(row.Integer("finest_zoom"));
  return stored;
}

void InsertTile(store::Transaction& sql, const v1::StoredTile& stored, const std::string& day,
                const std::string& blob) {
  const v1::TileAddress& address = stored.address();
  const v1::Bounds& bounds = stored.bounds();
  sql.Run(R"(INSERT INTO tiles (z, x, y, version, footprint, finest_zoom, blob, ortho_offset, ortho_size,
                                elevation_offset, elevation_size, day)
             VALUES ($1, $2, $3, $4, ST_MakeEnvelope($5, $6, $7, $8, 4326), $9, $10, $11, $12, $13, $14, $15))",
          address.z(), address.x(), address.y(), stored.version(), bounds.west(), bounds.south(), bounds.east(),
          bounds.north(), stored.finest_zoom(), blob, stored.ortho().extent().offset(), stored.ortho().extent().size(),
          stored.elevation().extent().offset(), stored.elevation().extent().size(), day);
}

// A child shows in its parent from its own day until it is drawn anew.
void QueueParent(store::Transaction& sql, const DatedTile& child, const Context& cause) {
  const tile::TileId parent = child.id.Parent();
  LockDays(sql, parent);
  cause.Enqueue(store::kOverviewJob, {parent, child.day});
  const store::Rows later_days = sql.Run(R"(
      SELECT DISTINCT day FROM tiles
      WHERE z = $1 AND x IN ($4, $4 + 1) AND y IN ($5, $5 + 1) AND day > $6
        AND day < (SELECT coalesce(min(day), 'infinity') FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND day > $6)
      ORDER BY day)",
                                         child.id.z, child.id.x, child.id.y, 2 * parent.x, 2 * parent.y, child.day);
  for (const store::Row& row : later_days) cause.Enqueue(store::kOverviewJob, {parent, row.Text("day")});
}

using DaysByBlock = std::map<tile::TileId, std::set<std::string>>;

// `changed` are rows of block_segments that have come or gone.
DaysByBlock StaleDaysOf(const store::Rows& changed) {
  DaysByBlock stale_days;
  for (const store::Row& row : changed) {
    const tile::TileId block = {tile::kBlockZoom, static_cast<int>(row.Integer("x")),
                                static_cast<int>(row.Integer("y"))};
    stale_days[block].insert(row.Text("day"));
  }
  return stale_days;
}

void QueueBlocks(store::Transaction& sql, DaysByBlock stale_days, const Context& cause) {
  for (auto& [block, days] : stale_days) {
    // The strips may show from beneath those of any later day.
    for (const store::Row& later :
         sql.Run("SELECT DISTINCT day FROM block_segments WHERE (x, y) = ($1, $2) AND day > $3", block.x, block.y,
                 *days.begin())) {
      days.insert(later.Text("day"));
    }
    for (const std::string& day : days) cause.Enqueue(store::kRenderJob, {block, day});
  }
}

}  // namespace

Description DescribePlace(const Context& context, const SegmentId& id) {
  v1::Task task;
  *task.mutable_place() = PlaceTaskOf(
      context.sql.Find("SELECT * FROM segments WHERE (drive_id, sequence) = ($1, $2)", id.drive_id, id.sequence)
          .value());
  return task;
}

void RecordPlace(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  store::Transaction& sql = context.sql;
  const auto& [drive_id, sequence] = id;
  store::Rows changed =
      sql.Run("DELETE FROM block_segments WHERE (drive_id, sequence) = ($1, $2) RETURNING *", drive_id, sequence);
  for (const v1::TileAddress& block : result.place().blocks()) {
    changed.push_back(*sql.Find(R"(
        INSERT INTO block_segments (x, y, drive_id, sequence, day)
        SELECT $1, $2, drive_id, sequence, (to_timestamp(coalesce(start_time, 0)) AT TIME ZONE 'UTC')::date
        FROM segments WHERE (drive_id, sequence) = ($3, $4) RETURNING *)",
                                block.x(), block.y(), drive_id, sequence));
  }
  DaysByBlock stale_days = StaleDaysOf(changed);
  // In one order for all, so that two places that share blocks cannot deadlock.
  for (const auto& [block, days] : stale_days) LockDays(sql, block);
  QueueBlocks(sql, std::move(stale_days), context);
}

void WithdrawPlaces(const Context& context, const std::string& drive_id) {
  store::Transaction& sql = context.sql;
  // It locks no days. A long drive has more blocks than PostgreSQL has room for locks.
  const store::Rows gone = sql.Run("DELETE FROM block_segments WHERE drive_id = $1 RETURNING x, y, day", drive_id);
  QueueBlocks(sql, StaleDaysOf(gone), context);
}

Description DescribeRender(const Context& context, const DatedTile& dated) {
  store::Transaction& sql = context.sql;
  const auto& [block, day] = dated;
  v1::Task whole;
  v1::RenderTask& task = *whole.mutable_render();
  tile::ToMessage(block, *task.mutable_block());
  const store::Rows segments = sql.Run(R"(
      SELECT day, strips_blob, poses_blob, poses_offset, poses_size
      FROM block_segments JOIN segments USING (drive_id, sequence)
      WHERE (x, y) = ($1, $2) AND day <= $3 ORDER BY start_time, drive_id, sequence)",
                                       block.x, block.y, day);
  if (!HasDay(segments, day)) return whole;
  for (const store::Row& segment : segments) *task.add_segments() = PlaceTaskOf(segment);
  return whole;
}

Description DescribeOverview(const Context& context, const DatedTile& dated) {
  store::Transaction& sql = context.sql;
  const auto& [parent, day] = dated;
  v1::Task whole;
  v1::OverviewTask& task = *whole.mutable_overview();
  tile::ToMessage(parent, *task.mutable_tile());
  const store::Rows children = sql.Run(R"(
      SELECT DISTINCT ON (y, x) *, ST_XMin(footprint) AS west, ST_YMin(footprint) AS south, ST_XMax(footprint) AS east,
             ST_YMax(footprint) AS north
      FROM tiles WHERE z = $1 AND x IN ($2, $2 + 1) AND y IN ($3, $3 + 1) AND day <= $4 ORDER BY y, x, day DESC)",
                                       parent.z + 1, 2 * parent.x, 2 * parent.y, day);
  if (!HasDay(children, day)) return whole;
  for (const store::Row& child : children) *task.add_children() = StoredTileOf(child);
  return whole;
}

void RecordTiles(const Context& context, const DatedTile& top, const v1::TaskResult& result) {
  store::Transaction& sql = context.sql;
  if (const auto old = sql.Find("SELECT blob FROM tiles WHERE (z, x, y, day) = ($1, $2, $3, $4)", top.id.z, top.id.x,
                                top.id.y, top.day)) {
    sql.Run("DELETE FROM tiles WHERE blob = $1", old->Text("blob"));
    store::Discard(sql, old->Text("blob"));
  }
  for (const v1::StoredTile& stored : result.tiles().tiles()) InsertTile(sql, stored, top.day, context.job.output);
  if (top.id.z > 0) QueueParent(sql, top, context);
}

}  // namespace roadweave::queue
