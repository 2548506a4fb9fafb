#include "store/tiles/coverage.h"

namespace roadweave::store {

std::optional<MapCoverage> FindMapCoverage(Database& database, double before) {
  const Rows rows = database.Read(R"(
      SELECT md5(string_agg(version, '' ORDER BY time)) AS version, max(finest_zoom) AS finest_zoom,
             min(west) AS west, min(south) AS south, max(east) AS east, max(north) AS north
      FROM tiles WHERE (z, x, y) = (0, 0, 0) AND days = 1 AND time < $1 HAVING count(*) > 0)",
                                  before);
  if (rows.empty()) return std::nullopt;
  const Row& world = rows.front();
  return MapCoverage{.bounds = {world.Real("west"), world.Real("south"), world.Real("east"), world.Real("north")},
                     .finest_zoom = static_cast<int>(world.Integer("finest_zoom")),
                     .version = world.Text("version")};
}

std::vector<std::string> ListMappedDays(Database& database) {
  std::vector<std::string> days;
  for (const Row& row : database.Read("SELECT day FROM tiles WHERE (z, x, y) = (0, 0, 0) AND days = 1 ORDER BY time")) {
    days.push_back(row.Text("day"));
  }
  return days;
}

}  // namespace roadweave::store
