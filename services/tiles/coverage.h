#pragma once

#include <array>
#include <optional>
#include <string>

#include "store/database.h"

namespace roadweave::tiles {

// What the map holds, as its topmost tile records it.
struct Coverage {
  // West, south, east and north.
  std::array<double, 4> bounds{};
  int finest_zoom = 0;
  // Changes whenever any tile does.
  std::string version;
};

// Stands for the latest day.
inline constexpr const char* kLatestDay = "infinity";

// At the end of a day, YYYY-MM-DD. Empty if nothing was mapped by then.
std::optional<Coverage> FindCoverage(store::Database& database, const std::string& day = kLatestDay);

}  // namespace roadweave::tiles
