#include "store/mapped_road.h"

#include "common/base/input_error.h"

namespace roadweave::store {

v1::MappedRoad FindMappedRoad(Database& database, const MappedRoadQuery& query) {
  // A thousand kilometres of lane, and about a megabyte.
  constexpr int kMostSegments = 20'000;
  constexpr double kStraightWithinDeg = 2e-5;
  constexpr double kMetresPerDegree = 111'200;
  const auto within = [](double value, double least, double most) { return value >= least && value <= most; };
  if (!within(query.lat, -90, 90) || !within(query.lon, -180, 180) || !within(query.radius_m, 0, 100'000) ||
      !within(query.within_days, 0, 36'500)) {
    throw InputError("ask for a place on Earth, a radius of up to 100 km and up to 36500 days");
  }
  const Rows rows = database.Run(R"(
      SELECT ST_Y(ST_StartPoint(geom)) AS from_lat, ST_X(ST_StartPoint(geom)) AS from_lon,
             ST_Y(ST_EndPoint(geom)) AS to_lat, ST_X(ST_EndPoint(geom)) AS to_lon,
             86400 * floor(end_time / 86400) AS time
      FROM (SELECT track, end_time FROM segments
            WHERE track && ST_Expand(ST_Point($2, $1, 4326), $3 / cosd(least(abs($1), 89)), $3)
              AND end_time > extract(epoch FROM now()) - 86400 * $4::float8
              AND strips_blob IS NOT NULL AND 2 * unusable_frames < frames
            ORDER BY track <-> ST_Point($2, $1, 4326) LIMIT $5) AS mapped,
           ST_DumpSegments(ST_Simplify(track, $6, true)))",
                                 query.lat, query.lon, query.radius_m / kMetresPerDegree, query.within_days,
                                 kMostSegments, kStraightWithinDeg);
  v1::MappedRoad road;
  for (const Row& row : rows) {
    v1::MappedRoad::Piece& piece = *road.add_pieces();
    piece.set_from_lat(row.Real("from_lat"));
    piece.set_from_lon(row.Real("from_lon"));
    piece.set_to_lat(row.Real("to_lat"));
    piece.set_to_lon(row.Real("to_lon"));
    piece.set_time(row.Real("time"));
  }
  return road;
}

}  // namespace roadweave::store
