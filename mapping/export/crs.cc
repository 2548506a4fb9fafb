#include "mapping/export/crs.h"

#include <charconv>
#include <cmath>
#include <memory>
#include <mutex>

#include <cpl_error.h>
#include <ogr_spatialref.h>

#include "common/base/input_error.h"

namespace roadweave::reconstruction {
namespace {

// Countries use one zone well beyond its stated edge.
constexpr double kAreaOfUseMarginDeg = 6;

OGRSpatialReference Lookup(int epsg) {
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  OGRSpatialReference crs;
  if (crs.importFromEPSG(epsg) != OGRERR_NONE) throw InputError("there is no EPSG:{}; check --crs", epsg);
  crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return crs;
}

void RequireUsableAt(const OGRSpatialReference& crs, int epsg, LatLon place) {
  LatLon least;
  LatLon most;
  if (!crs.GetAreaOfUse(&least.lon, &least.lat, &most.lon, &most.lat, nullptr)) return;
  const double width_deg = most.lon - least.lon + (most.lon < least.lon ? 360 : 0);
  const double off_centre_deg = std::abs(std::remainder(place.lon - least.lon - width_deg / 2, 360));
  if (off_centre_deg <= width_deg / 2 + kAreaOfUseMarginDeg && place.lat >= least.lat - kAreaOfUseMarginDeg &&
      place.lat <= most.lat + kAreaOfUseMarginDeg) {
    return;
  }
  throw InputError("EPSG:{} ({}) is for another part of the world than the road at {:.3f}, {:.3f}; try --crs EPSG:{}",
                   epsg, crs.GetName(), place.lat, place.lon, UtmAround(place).epsg);
}

}  // namespace

int ParseEpsg(const std::string& name) {
  const std::string_view digits =
      std::string_view(name).substr(name.starts_with("EPSG:") || name.starts_with("epsg:") ? 5 : 0);
  // A GeoTIFF has 16 bits for it.
  std::uint16_t epsg = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), epsg);
  if (error != std::errc() || end != digits.end())
    throw InputError("--crs must be an EPSG code, such as EPSG:25832, not '{}'", name);
  Lookup(epsg);
  return epsg;
}

Crs CrsOf(int epsg, LatLon place) {
  const OGRSpatialReference crs = Lookup(epsg);
  if (!crs.IsProjected() || crs.IsCompound()) {
    throw InputError("EPSG:{} ({}) is not a plain map projection, which this format needs; try --crs EPSG:{}", epsg,
                     crs.GetName(), UtmAround(place).epsg);
  }
  RequireUsableAt(crs, epsg, place);
  const OGRSpatialReference wgs84 = Lookup(4326);
  const std::shared_ptr<OGRCoordinateTransformation> transformation(OGRCreateCoordinateTransformation(&wgs84, &crs));
  if (!transformation) throw InputError("PROJ knows no way from WGS 84 to EPSG:{}; choose another --crs", epsg);

  const double unit_m = crs.GetLinearUnits();
  const auto forward = [transformation, unit_m, epsg, mutex = std::make_shared<std::mutex>()](LatLon point) {
    MapPoint projected = {point.lon, point.lat};
    const std::scoped_lock lock(*mutex);
    if (!transformation->Transform(1, &projected.x, &projected.y)) {
      throw InputError("{:.5f}, {:.5f} lies outside EPSG:{}; choose another --crs", point.lat, point.lon, epsg);
    }
    return MapPoint{projected.x * unit_m, projected.y * unit_m};
  };
  return {.projection = {.epsg = epsg, .forward = forward}, .units_per_m = 1 / unit_m};
}

}  // namespace roadweave::reconstruction
