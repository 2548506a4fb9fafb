#include "services/queue/tile_jobs.h"

#include <set>

#include "common/store/jobs.h"
#include "common/tile/tile_id.h"
#include "services/queue/drive_jobs.h"

namespace roadweave::queue {
namespace {

v1::PlaceTask PlaceTaskOf(const store::Row& segment) {
  v1::PlaceTask task;
  task.set_strips(segment.Text("strips_blob"));
  *task.mutable_poses() = PosesOf(segment);
  return task;
}

v1::BlobPart LayerOf(const store::Row& tile, const std::string& layer) {
  v1::BlobPart part;
  part.set_key(tile.Text("blob"));
  part.mutable_extent()->set_offset(tile.Integer(layer + "_offset"));
  part.mutable_extent()->set_size(tile.Integer(layer + "_size"));
  return part;
}

v1::StoredTile StoredTileOf(const store::Row& row) {
  v1::StoredTile stored;
  stored.mutable_address()->set_z(row.Integer("z"));
  stored.mutable_address()->set_x(row.Integer("x"));
  stored.mutable_address()->set_y(row.Integer("y"));
  *stored.mutable_ortho() = LayerOf(row, "ortho");
  *stored.mutable_elevation() = LayerOf(row, "elevation");
  stored.set_version(row.Text("version"));
  stored.mutable_bounds()->set_west(row.Real("west"));
  stored.mutable_bounds()->set_south(row.Real("south"));
  stored.mutable_bounds()->set_east(row.Real("east"));
  stored.mutable_bounds()->set_north(row.Real("north"));
  stored.set_finest_zoom(row.Integer("finest_zoom"));
  return stored;
}

void InsertTile(store::Transaction& sql, const v1::StoredTile& stored, const std::string& blob) {
  const v1::TileAddress& address = stored.address();
  const v1::Bounds& bounds = stored.bounds();
  sql.Run(R"(INSERT INTO tiles (z, x, y, version, footprint, finest_zoom, blob, ortho_offset, ortho_size,
                                elevation_offset, elevation_size)
             VALUES ($1, $2, $3, $4, ST_MakeEnvelope($5, $6, $7, $8, 4326), $9, $10, $11, $12, $13, $14))",
          address.z(), address.x(), address.y(), stored.version(), bounds.west(), bounds.south(), bounds.east(),
          bounds.north(), stored.finest_zoom(), blob, stored.ortho().extent().offset(), stored.ortho().extent().size(),
          stored.elevation().extent().offset(), stored.elevation().extent().size());
}

}  // namespace

v1::PlaceTask DescribePlace(store::Transaction& sql, const Job& job) {
  const auto [drive_id, sequence] = DriveSubjectOf(job);
  return PlaceTaskOf(
      sql.Find("SELECT * FROM segments WHERE (drive_id, sequence) = ($1, $2)", drive_id, sequence).value());
}

void RecordPlace(store::Transaction& sql, const Job& job, const v1::PlaceResult& result) {
  const auto [drive_id, sequence] = DriveSubjectOf(job);
  // In one order for all, so that two places that share blocks cannot deadlock.
  std::set<tile::TileId> stale;
  for (const store::Row& row :
       sql.Run("DELETE FROM block_segments WHERE (drive_id, sequence) = ($1, $2) RETURNING x, y", drive_id, sequence)) {
    stale.insert({tile::kBlockZoom, static_cast<int>(row.Integer("x")), static_cast<int>(row.Integer("y"))});
  }
  for (const v1::TileAddress& block : result.blocks()) {
    sql.Run("INSERT INTO block_segments (x, y, drive_id, sequence) VALUES ($1, $2, $3, $4)", block.x(), block.y(),
            drive_id, sequence);
    stale.insert(tile::FromMessage(block));
  }
  for (const tile::TileId& block : stale) store::Enqueue(sql, store::kRenderJob, block.ToString(), job.drive_ids);
}

v1::RenderTask DescribeRender(store::Transaction& sql, const Job& job) {
  const tile::TileId block = tile::ParseTileId(job.subject).value();
  v1::RenderTask task;
  tile::ToMessage(block, *task.mutable_block());
  const store::Rows segments = sql.Run(R"(
      SELECT segments.* FROM block_segments JOIN segments USING (drive_id, sequence)
      WHERE (x, y) = ($1, $2) ORDER BY start_time, drive_id, sequence)",
                                       block.x, block.y);
  for (const store::Row& segment : segments) *task.add_segments() = PlaceTaskOf(segment);
  return task;
}

v1::OverviewTask DescribeOverview(store::Transaction& sql, const Job& job) {
  const tile::TileId parent = tile::ParseTileId(job.subject).value();
  v1::OverviewTask task;
  tile::ToMessage(parent, *task.mutable_tile());
  const store::Rows children = sql.Run(R"(
      SELECT *, ST_XMin(footprint) AS west, ST_YMin(footprint) AS south, ST_XMax(footprint) AS east,
             ST_YMax(footprint) AS north
      FROM tiles WHERE z = $1 AND x IN ($2, $2 + 1) AND y IN ($3, $3 + 1) ORDER BY y, x)",
                                       parent.z + 1, 2 * parent.x, 2 * parent.y);
  for (const store::Row& child : children) *task.add_children() = StoredTileOf(child);
  return task;
}

void RecordTiles(store::Transaction& sql, const Job& job, const v1::TilesResult& result) {
  const tile::TileId top = tile::ParseTileId(job.subject).value();
  if (const auto old = sql.Find("SELECT blob FROM tiles WHERE (z, x, y) = ($1, $2, $3)", top.z, top.x, top.y)) {
    sql.Run("DELETE FROM tiles WHERE blob = $1", old->Text("blob"));
    store::Discard(sql, old->Text("blob"));
  }
  for (const v1::StoredTile& stored : result.tiles()) InsertTile(sql, stored, job.output);
  if (top.z > 0) store::Enqueue(sql, store::kOverviewJob, top.Parent().ToString(), job.drive_ids);
}

}  // namespace roadweave::queue
