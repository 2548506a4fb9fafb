#include <nlohmann/json.hpp>

#include "mapping/tiling/address/tile_id.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "store/condition/stretches.h"
#include "store/condition/vector_tiles.h"

namespace roadweave::tiles {
namespace {

using condition::kMarkingsZoom;
using condition::kSectionsZoom;

// A tile's grid is under 3 mm at this zoom.
constexpr int kFinestRoadsZoom = 22;
// About 10 m, so that the bounds hold the road's width too.
constexpr double kBoundsMarginDeg = 1e-4;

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
  if (const std::optional<condition::Bbox> box = condition::FindAssessedBounds(call.sources.database)) {
    const auto [west, south, east, north] = *box;
    document["bounds"] = {west - kBoundsMarginDeg, south - kBoundsMarginDeg, east + kBoundsMarginDeg,
                          north + kBoundsMarginDeg};
  }
  return http::Ok("application/json", document.dump());
}

http::Response GetRoadsTile(const Call& call) {
  const std::optional<tile::TileId> id = tile::ParseTileId(call.wildcard);
  if (!id) throw http::Problem(400, "a tile's z is a whole number from 0 to 30, and its x and y are from 0 to 2^z - 1");
  std::string file = condition::DrawVectorTile(call.sources.database, *id, RatingParameters(call.request));
  if (file.empty()) return {.status = 204};
  return http::Ok("application/vnd.mapbox-vector-tile", std::move(file));
}

}  // namespace roadweave::tiles
