#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>

#include "common/geo/extent.h"
#include "mapping/fusion/aerial/photo.h"

namespace roadweave::fusion::aerial {

// Aerial imagery: any rasters that GDAL reads, in any CRS, in grey, colour or a palette. Only the windows asked for are
// read, and only a few files are open at once, so they may cover a country. Where they overlap, the finest counts. One
// Mosaic may be used from many threads.
class Mosaic {
 public:
  // A grid of kCellM some tens of metres across, turned any way, by the centres of three of its corner cells.
  struct Window {
    cv::Size size;
    LatLon first;
    LatLon end_of_row;
    LatLon end_of_column;
  };

  struct Cutout {
    Photo photo;
    // Of the coarsest raster that it shows.
    double pixel_m = 0;
  };

  // Throws InputError if a file is no raster, has no place on Earth, or is too coarse to show road markings.
  explicit Mosaic(std::span<const std::filesystem::path> files);
  explicit Mosaic(const std::filesystem::path& file) : Mosaic(std::span(&file, 1)) {}
  ~Mosaic();
  Mosaic(const Mosaic&) = delete;
  Mosaic& operator=(const Mosaic&) = delete;

  // Empty if no raster shows any of it. Throws InputError if one is damaged there.
  std::optional<Cutout> Read(const Window& window) const;

  Extent extent() const;

 private:
  class Rasters;
  std::unique_ptr<Rasters> rasters_;
};

}  // namespace roadweave::fusion::aerial
