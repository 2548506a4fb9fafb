#include "services/tiles/coverage.h"

namespace roadweave::tiles {

std::optional<Coverage> FindCoverage(store::Database& database, const std::string& day) {
  const store::Rows rows = database.Read(R"(
      SELECT version, finest_zoom, ST_XMin(footprint) AS west, ST_YMin(footprint) AS south, ST_XMax(footprint) AS east,
             ST_YMax(footprint) AS north
      FROM tiles WHERE (z, x, y) = (0, 0, 0) AND day <= $1 ORDER BY day DESC LIMIT 1)",
                                         day);
  if (rows.empty()) return std::nullopt;
  const store::Row& world = rows.front();
  return Coverage{.bounds = {world.Real("west"), world.Real("south"), world.Real("east"), world.Real("north")},
                  .finest_zoom = static_cast<int>(world.Integer("finest_zoom")),
                  .version = world.Text("version")};
}

}  // namespace roadweave::tiles
