#include "common/geo/projection.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <GeographicLib/TransverseMercator.hpp>
#include <GeographicLib/UTMUPS.hpp>

namespace roadweave {
namespace {

constexpr double kRadiansPerDegree = std::numbers::pi / 180;
constexpr double kMercatorRadiusM = kWebMercatorHalfWorldM / std::numbers::pi;

}  // namespace

Projection UtmAround(LatLon place) {
  const int zone = GeographicLib::UTMUPS::StandardZone(place.lat, place.lon, GeographicLib::UTMUPS::UTM);
  const bool north = place.lat >= 0;
  const MapPoint origin{.x = 500'000, .y = north ? 0.0 : 10'000'000};
  return {.epsg = GeographicLib::UTMUPS::EncodeEPSG(zone, north), .forward = [=](LatLon point) {
            MapPoint offset;
            GeographicLib::TransverseMercator::UTM().Forward(6 * zone - 183, point.lat, point.lon, offset.x, offset.y);
            return MapPoint{origin.x + offset.x, origin.y + offset.y};
          }};
}

Projection WebMercator() {
  return {.epsg = 3857, .forward = [](LatLon point) {
            const double y = kMercatorRadiusM * std::asinh(std::tan(point.lat * kRadiansPerDegree));
            return MapPoint{kMercatorRadiusM * point.lon * kRadiansPerDegree,
                            std::clamp(y, -kWebMercatorHalfWorldM, kWebMercatorHalfWorldM)};
          }};
}

LatLon FromWebMercator(MapPoint point) {
  return {.lat = std::atan(std::sinh(point.y / kMercatorRadiusM)) / kRadiansPerDegree,
          .lon = point.x / kMercatorRadiusM / kRadiansPerDegree};
}

}  // namespace roadweave
