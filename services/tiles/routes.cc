#include "services/tiles/routes.h"

#include <algorithm>
#include <array>

#include "services/tiles/condition_routes.h"

namespace roadweave::tiles {
namespace {

constexpr bool kHot = true;

constexpr std::array kRoutes = {
    Route{"/v1/tiles/roads.json", Access::kMap, GetRoadsTileJson},
    Route{"/v1/tiles/roads/*.mvt", Access::kMap, GetRoadsTile, kHot},
    Route{"/v1/tiles/*.json", Access::kMap, GetTileJson},
    Route{"/v1/tiles/*", Access::kMap, GetTile, kHot},
    Route{"/v1/wmts", Access::kMap, GetWmtsCapabilities},
    Route{"/v1/wmts/1.0.0/WMTSCapabilities.xml", Access::kMap, GetWmtsCapabilities},
    Route{"/v1/condition", Access::kMap, GetSections},
    Route{"/v1/condition/*", Access::kMap, GetSection},
    Route{"/v1/defects", Access::kMap, GetDefects},
    Route{"/v1/defects/*", Access::kMap, GetDefect},
    Route{"/v1/markings", Access::kMap, GetMarkings},
    Route{"/v1/changes", Access::kMap, GetChanges},
    Route{"/v1/repairs.*", Access::kMap, GetRepairs},
    Route{"/v1/ahead", Access::kMap, GetAhead},
    Route{.pattern = "/v1/profile", .access = Access::kMap, .answer = PostProfile, .method = "POST"},
    Route{"/v1/ogc", Access::kMap, GetOgcLandingPage},
    Route{"/v1/ogc/conformance", Access::kMap, GetOgcConformance},
    Route{"/v1/ogc/collections", Access::kMap, GetOgcCollections},
    Route{"/v1/ogc/collections/*/items", Access::kMap, GetOgcItems},
    Route{"/v1/ogc/collections/*", Access::kMap, GetOgcCollection},
    Route{"/v1/vehicles", Access::kFleet, GetVehicles},
    Route{"/v1/drives", Access::kFleet, GetDrives},
    Route{"/v1/drives/*/trajectory.csv", Access::kFleet, GetTrajectory},
    Route{"/v1/drives/*", Access::kFleet, GetDrive},
    Route{"/openapi.json", Access::kAnyone, GetOpenApi},
};

}  // namespace

std::optional<std::string_view> Route::Match(std::string_view path) const {
  const std::size_t star = pattern.find('*');
  if (star == std::string_view::npos) return pattern == path ? std::optional<std::string_view>("") : std::nullopt;
  if (path.size() < pattern.size() || !path.starts_with(pattern.substr(0, star)) ||
      !path.ends_with(pattern.substr(star + 1))) {
    return std::nullopt;
  }
  return path.substr(star, path.size() - pattern.size() + 1);
}

std::span<const Route> Routes() { return kRoutes; }

const Route* FindRoute(std::string_view path) {
  const auto* found = std::ranges::find_if(kRoutes, [&](const Route& route) { return route.Match(path).has_value(); });
  return found == kRoutes.end() ? nullptr : found;
}

}  // namespace roadweave::tiles
