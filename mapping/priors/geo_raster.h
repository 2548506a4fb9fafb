#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include <gdal_alg.h>
#include <gdal_priv.h>

#include "common/geo/extent.h"

namespace roadweave {

// A raster that GDAL reads, zipped or not, and its place on Earth. Only one thread may use it at a time.
class GeoRaster {
 public:
  // Counts from the raster's outer corner.
  struct Pixel {
    double x = 0;
    double y = 0;
  };

  // Messages call it `title`, as in "the DEM". Throws InputError if the file is no raster or has no place on Earth.
  GeoRaster(const std::filesystem::path& file, std::string_view title);

  const std::filesystem::path& file() const { return file_; }
  GDALDataset& dataset() const { return *dataset_; }

  // Not numbers where the projection fails.
  Pixel PixelOf(LatLon place) const { return Transformed({place.lon, place.lat}, /*to_pixel=*/true); }
  LatLon PlaceOf(Pixel pixel) const;

  // The longer side of the middle pixel, on the ground.
  double MeasurePixel() const;
  Extent MeasureExtent() const;

 private:
  Pixel Transformed(Pixel point, bool to_pixel) const;

  std::filesystem::path file_;
  GDALDatasetUniquePtr dataset_;
  std::unique_ptr<void, decltype(&GDALDestroyGenImgProjTransformer)> transformer_;
};

}  // namespace roadweave
