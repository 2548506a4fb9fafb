#include "store/condition/vector_tiles.h"

#include <array>
#include <optional>
#include <vector>

#include "store/bytea.h"
#include "store/condition/columns.h"
#include "store/condition/planner.h"

namespace roadweave::condition {
namespace {

// Up to this zoom a stretch of 500 m is no longer than a line is wide, so most of a town's would be hidden.
constexpr int kLastSampledZoom = 8;
// A tile with no more than this shows them all.
constexpr int kFewStretches = 1000;
// A sample has one stretch for each of the tiles this many zooms down, which are two pixels wide.
constexpr int kSampleZooms = 8;

// $1, $2 and $3 are the tile, $4 the rating's limits, $5 to $7 the layers' zooms, and $8 any sample. A stretch that is
// smaller than the tile's grid becomes a point, and of those that coincide the newest with a rating is kept.
constexpr const char* kVectorTileQuery = R"(
    WITH tile AS NOT MATERIALIZED (
      SELECT ST_TileEnvelope($1, $2, $3) AS bounds,
             ST_Transform(ST_ClipByBox2D(ST_TileEnvelope($1, $2, $3, margin => 64.0 / 4096), ST_TileEnvelope(0, 0, 0)),
                          4326) AS reach,
             360 / 2 ^ $1 / 4096 AS grid_deg),
    roads AS MATERIALIZED (
      SELECT id, time, rating_of(iri, rut_mm, rated_cracking(cracking_percent, cracking_is_minimum, $4), $4) AS rating,
             ST_Transform(ST_Simplify(shape, grid_deg / 4, true), 3857) AS line
      FROM stretches, tile
      WHERE CASE WHEN $8::bigint[] IS NULL THEN NOT superseded AND shape && reach ELSE id = ANY ($8) END),
    coverage AS (
      SELECT DISTINCT ON (geom) id, round(time)::bigint AS time, rating,
             coalesce(ST_AsMVTGeom(line, bounds, 4096, 64), ST_AsMVTGeom(ST_PointOnSurface(line), bounds, 4096, 64)) AS geom
      FROM roads, tile ORDER BY geom, rating IS NULL, roads.time DESC),
    condition AS (
      SELECT id, round(time)::bigint AS time, iri, rut_mm, cracking_percent, cracking_is_minimum,
             rating_of(iri, rut_mm, rated_cracking(cracking_percent, cracking_is_minimum, $4), $4) AS rating,
             quality, quality_reasons, seen_width_m,
             ST_AsMVTGeom(ST_Transform(shape, 3857), bounds, 4096, 64) AS geom
      FROM sections, tile WHERE $1 >= $5::integer AND NOT superseded AND shape && reach),
    paint AS (
      SELECT id, wear_percent, ST_AsMVTGeom(ST_Transform(shape, 3857), bounds, 4096, 64) AS geom
      FROM markings, tile WHERE $1 >= $6::integer AND NOT superseded AND shape && reach),
    damage AS (
      SELECT id, kind, severity, status, depth_mm, depth_is_minimum, sunk_mm, partly_seen, quality_reasons,
             ST_AsMVTGeom(ST_Transform(CASE WHEN $1 >= $7::integer THEN shape ELSE ST_Centroid(shape) END, 3857),
                          bounds, 4096, 64) AS geom
      FROM defects, tile WHERE $1 >= $5::integer AND shape && reach)
    SELECT (SELECT ST_AsMVT(coverage, 'coverage') FROM coverage) ||
           (SELECT ST_AsMVT(condition, 'condition') FROM condition) ||
           (SELECT ST_AsMVT(paint, 'markings') FROM paint) ||
           (SELECT ST_AsMVT(damage, 'defects') FROM damage) AS tile)";

bool IsCrowded(store::Transaction& sql, tile::TileId id) {
  return sql
      .Find(R"(
      SELECT FROM stretches WHERE NOT superseded AND shape && ST_Transform(ST_TileEnvelope($1, $2, $3), 4326)
      OFFSET $4 LIMIT 1)",
            id.z, id.x, id.y, kFewStretches)
      .has_value();
}

// Quarters the tile again and again, and leaves out the quarters in which the index finds nothing.
std::vector<std::int64_t> SampleStretches(store::Transaction& sql, tile::TileId id) {
  return IdsOf(sql.Run(R"(
      WITH RECURSIVE parts (z, x, y, id) AS (
        SELECT $1::integer, $2::integer, $3::integer, NULL::bigint
        UNION ALL
        SELECT z + 1, 2 * x + east, 2 * y + south, found.id
        FROM parts, (VALUES (0, 0), (0, 1), (1, 0), (1, 1)) AS quarters (east, south),
             LATERAL (SELECT id FROM stretches WHERE NOT superseded
                        AND shape && ST_Transform(ST_TileEnvelope(z + 1, 2 * x + east, 2 * y + south), 4326)
                      LIMIT 1) AS found
        WHERE z < $4)
      SELECT DISTINCT id FROM parts WHERE z = $4)",
                       id.z, id.x, id.y, id.z + kSampleZooms));
}

}  // namespace

std::string DrawVectorTile(store::Database& database, tile::TileId id, const RatingLimits& limits) {
  const auto& [iri, rut, cracking] = limits;
  const std::array bounds = {iri.good_below, iri.poor_above,      rut.good_below,
                             rut.poor_above, cracking.good_below, cracking.poor_above};
  return database.Transact([&](store::Transaction& sql) {
    InsistOnIndexes(sql);
    std::optional<std::vector<std::int64_t>> sample;
    if (id.z <= kLastSampledZoom && IsCrowded(sql, id)) sample = SampleStretches(sql, id);
    return store::BytesIn(*sql.Find(kVectorTileQuery, id.z, id.x, id.y, store::ToArray(bounds), kSectionsZoom,
                                    kMarkingsZoom, kDefectShapesZoom, ArrayOrNull(sample)),
                          "tile");
  });
}

}  // namespace roadweave::condition
