#include <nlohmann/json.hpp>

#include "mapping/tiling/address/tile_id.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"

namespace roadweave::tiles {
namespace {

// A 10 m section is about a pixel long at the first, and a tile's grid is under 3 mm at the last.
constexpr int kSectionsZoom = 13;
constexpr int kMarkingsZoom = 18;
constexpr int kDefectShapesZoom = 19;
constexpr int kFinestRoadsZoom = 22;

// $1, $2 and $3 are the tile, $4 the rating's limits, and $5 to $7 the zooms above. A stretch that is smaller than the
// tile's grid becomes a point, and of those that coincide the newest with a rating is kept.
constexpr const char* kRoadsTileQuery = R"(
    WITH tile AS NOT MATERIALIZED (
      SELECT ST_TileEnvelope($1, $2, $3) AS bounds,
             ST_Transform(ST_ClipByBox2D(ST_TileEnvelope($1, $2, $3, margin => 64.0 / 4096), ST_TileEnvelope(0, 0, 0)),
                          4326) AS reach),
    coverage AS (
      SELECT DISTINCT ON (geom) id, round(time)::bigint AS time, rating,
             coalesce(ST_AsMVTGeom(ST_Transform(shape, 3857), bounds, 4096, 64),
                      ST_AsMVTGeom(ST_Transform(ST_PointOnSurface(shape), 3857), bounds, 4096, 64)) AS geom
      FROM stretches, tile, rating_of(iri, rut_mm, rated_cracking(cracking_percent, cracking_is_minimum, $4), $4) rating
      WHERE shape && reach ORDER BY geom, rating IS NULL, stretches.time DESC),
    condition AS (
      SELECT id, round(time)::bigint AS time, iri, rut_mm, cracking_percent, cracking_is_minimum,
             rating_of(iri, rut_mm, rated_cracking(cracking_percent, cracking_is_minimum, $4), $4) AS rating,
             quality, quality_reasons, seen_width_m,
             ST_AsMVTGeom(ST_Transform(shape, 3857), bounds, 4096, 64) AS geom
      FROM sections, tile WHERE $1 >= $5::integer AND NOT superseded AND shape && reach),
    paint AS (
      SELECT markings.id, wear_percent, ST_AsMVTGeom(ST_Transform(markings.shape, 3857), bounds, 4096, 64) AS geom
      FROM markings JOIN sections ON sections.id = section_id, tile
      WHERE $1 >= $6::integer AND NOT superseded AND markings.shape && reach),
    damage AS (
      SELECT id, kind, severity, status, depth_mm, depth_is_minimum, sunk_mm, partly_seen, quality_reasons,
             ST_AsMVTGeom(ST_Transform(CASE WHEN $1 >= $7::integer THEN shape ELSE ST_Centroid(shape) END, 3857),
                          bounds, 4096, 64) AS geom
      FROM defects, tile WHERE $1 >= $5::integer AND shape && reach)
    SELECT (SELECT ST_AsMVT(coverage, 'coverage') FROM coverage) ||
           (SELECT ST_AsMVT(condition, 'condition') FROM condition) ||
           (SELECT ST_AsMVT(paint, 'markings') FROM paint) ||
           (SELECT ST_AsMVT(damage, 'defects') FROM damage) AS tile)";

condition::Json VectorLayer(std::string_view id, int first_zoom, std::initializer_list<const char*> numbers,
                            std::initializer_list<const char*> texts, std::initializer_list<const char*> flags = {}) {
  condition::Json layer = {{"id", id}, {"minzoom", first_zoom}, {"maxzoom", kFinestRoadsZoom}};
  for (const char* name : numbers) layer["fields"][name] = "Number";
  for (const char* name : texts) layer["fields"][name] = "String";
  for (const char* name : flags) layer["fields"][name] = "Boolean";
  return layer;
}

}  // namespace

http::Response GetRoadsTileJson(const Call& call) {
  RatingParameters(call.request);
  http::Request tiles = call.request;
  tiles.path = "/v1/tiles/roads/{z}/{x}/{y}.mvt";
  condition::Json document = {
      {"tilejson", "3.0.0"},
      {"name", "roads"},
      {"tiles", {LinkTo(call.request, TargetOf(tiles))}},
      {"scheme", "xyz"},
      {"minzoom", 0},
      {"maxzoom", kFinestRoadsZoom},
      {"vector_layers",
       {VectorLayer("coverage", 0, {"id", "time"}, {"rating"}),
        VectorLayer("condition", kSectionsZoom, {"id", "time", "iri", "rut_mm", "cracking_percent", "seen_width_m"},
                    {"rating", "quality", "quality_reasons"}, {"cracking_is_minimum"}),
        VectorLayer("markings", kMarkingsZoom, {"id", "wear_percent"}, {}),
        VectorLayer("defects", kSectionsZoom, {"id", "depth_mm", "sunk_mm"},
                    {"kind", "severity", "status", "quality_reasons"}, {"partly_seen", "depth_is_minimum"})}}};
  const store::Row box = call.sources.database.Run(R"(
      SELECT ST_XMin(box) AS west, ST_YMin(box) AS south, ST_XMax(box) AS east, ST_YMax(box) AS north
      FROM (SELECT ST_Expand(ST_Extent(shape), 1e-4) AS box FROM stretches) AS everything)")[0];
  if (box.Has("west")) document["bounds"] = {box.Real("west"), box.Real("south"), box.Real("east"), box.Real("north")};
  return http::Ok("application/json", document.dump());
}

http::Response GetRoadsTile(const Call& call) {
  const std::optional<tile::TileId> id = tile::ParseTileId(call.wildcard);
  if (!id) throw http::Problem(400, "a tile's z is a whole number from 0 to 30, and its x and y are from 0 to 2^z - 1");
  const auto [iri, rut, cracking] = RatingParameters(call.request);
  const std::string limits = fmt::format("{{{},{},{},{},{},{}}}", iri.good_below, iri.poor_above, rut.good_below,
                                         rut.poor_above, cracking.good_below, cracking.poor_above);
  const store::Rows rows = call.sources.database.Run(kRoadsTileQuery, id->z, id->x, id->y, limits, kSectionsZoom,
                                                     kMarkingsZoom, kDefectShapesZoom);
  std::string file = condition::BytesIn(rows[0], "tile");
  if (file.empty()) return {.status = 204};
  return http::Ok("application/vnd.mapbox-vector-tile", std::move(file));
}

}  // namespace roadweave::tiles
