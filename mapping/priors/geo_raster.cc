#include "mapping/priors/geo_raster.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <string>
#include <utility>

#include <GeographicLib/Geodesic.hpp>

#include "common/base/input_error.h"

namespace roadweave {
namespace {

GDALDatasetUniquePtr OpenIfRaster(const std::string& name) {
  GDALDatasetUniquePtr dataset(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_READONLY));
  return dataset && dataset->GetRasterCount() > 0 ? std::move(dataset) : nullptr;
}

// GDAL looks into an archive by itself only if it is named as SRTM's are.
GDALDatasetUniquePtr OpenInZip(const std::filesystem::path& file) {
  const std::string archive = "/vsizip/{" + file.string() + "}";
  const CPLStringList members(VSIReadDirRecursive(archive.c_str()));
  GDALDatasetUniquePtr found;
  for (int i = 0; i < members.size(); ++i) {
    GDALDatasetUniquePtr member =
        EQUAL(CPLGetExtension(members[i]), "ovr") ? nullptr : OpenIfRaster(archive + "/" + members[i]);
    if (!member || member->GetSpatialRef() == nullptr) continue;
    if (found) throw InputError("{}: holds several rasters; unpack it, and name those to use", file.string());
    found = std::move(member);
  }
  return found;
}

GDALDatasetUniquePtr OpenRaster(const std::filesystem::path& file, std::string_view title) {
  static std::once_flag registered;
  std::call_once(registered, GDALAllRegister);
  GDALDatasetUniquePtr dataset = OpenIfRaster(file);
  if (!dataset && EQUAL(file.extension().c_str(), ".zip")) dataset = OpenInZip(file);
  if (!dataset && EQUAL(file.extension().c_str(), ".gz")) dataset = OpenIfRaster("/vsigzip/" + file.string());
  if (dataset) return dataset;
  std::error_code ignored;
  if (!exists(file, ignored)) throw InputError("{}: no such file; check {}'s path", file.string(), title);
  throw InputError("{}: not a raster that GDAL can read; give {} as, for example, a GeoTIFF", file.string(), title);
}

void* NewTransformer(GDALDataset& dataset) {
  CPLStringList options;
  options.SetNameValue("DST_SRS", "EPSG:4326");
  const OGRSpatialReference* crs = dataset.GetSpatialRef();
  if (crs == nullptr && dataset.GetGCPSpatialRef() == nullptr) return nullptr;
  if (crs != nullptr && crs->GetAxesCount() > 2) {
    // A vertical datum would have PROJ look for its grid.
    OGRSpatialReference horizontal(*crs);
    horizontal.DemoteTo2D(nullptr);
    char* wkt = nullptr;
    horizontal.exportToWkt(&wkt);
    options.SetNameValue("SRC_SRS", wkt);
    CPLFree(wkt);
  }
  return GDALCreateGenImgProjTransformer2(&dataset, nullptr, options.List());
}

}  // namespace

GeoRaster::GeoRaster(const std::filesystem::path& file, std::string_view title)
    : file_(file),
      dataset_(OpenRaster(file, title)),
      transformer_(NewTransformer(*dataset_), GDALDestroyGenImgProjTransformer) {
  if (!transformer_ || !std::isfinite(MeasurePixel())) {
    throw InputError("{}: {} has no place on Earth; assign its CRS and corners, as gdal_edit.py does", file.string(),
                     title);
  }
}

GeoRaster::Pixel GeoRaster::Transformed(Pixel point, bool to_pixel) const {
  double height = 0;
  int done = 0;
  GDALGenImgProjTransform(transformer_.get(), to_pixel, 1, &point.x, &point.y, &height, &done);
  return done ? point : Pixel{NAN, NAN};
}

LatLon GeoRaster::PlaceOf(Pixel pixel) const {
  const auto [lon, lat] = Transformed(pixel, /*to_pixel=*/false);
  return {lat, std::remainder(lon, 360)};
}

double GeoRaster::MeasurePixel() const {
  const Pixel middle{dataset_->GetRasterXSize() / 2.0, dataset_->GetRasterYSize() / 2.0};
  const auto reach_m = [from = PlaceOf(middle), this](Pixel pixel) {
    const LatLon to = PlaceOf(pixel);
    double metres = 0;
    GeographicLib::Geodesic::WGS84().Inverse(from.lat, from.lon, to.lat, to.lon, metres);
    return metres;
  };
  return std::max(reach_m({middle.x + 1, middle.y}), reach_m({middle.x, middle.y + 1}));
}

Extent GeoRaster::MeasureExtent() const {
  constexpr double kSteps = 16;
  Extent extent;
  for (int i = 0; i <= kSteps; ++i) {
    for (int j = 0; j <= kSteps; ++j) {
      const LatLon place = PlaceOf({dataset_->GetRasterXSize() / kSteps * i, dataset_->GetRasterYSize() / kSteps * j});
      if (std::isfinite(place.lat)) extent.Add(place);
    }
  }
  return extent.east - extent.west > 180 ? Extent{-180, extent.south, 180, extent.north} : extent;
}

}  // namespace roadweave
