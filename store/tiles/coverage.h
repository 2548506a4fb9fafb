#pragma once

#include <array>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "store/database.h"

// What the map holds, as the overlays of its topmost tile record it: one row for each day.
namespace roadweave::store {

// The map "before" this time is the current one.
inline constexpr double kEndOfTime = std::numeric_limits<double>::infinity();

struct MapCoverage {
  // West, south, east and north.
  std::array<double, 4> bounds{};
  int finest_zoom = 0;
  // Changes whenever any tile does.
  std::string version;
};

// `before` is a midnight, in Unix seconds. Empty if nothing was mapped by then.
std::optional<MapCoverage> FindMapCoverage(Database& database, double before = kEndOfTime);

// As YYYY-MM-DD, in order.
std::vector<std::string> ListMappedDays(Database& database);

}  // namespace roadweave::store
