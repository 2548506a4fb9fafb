#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "common/geo/extent.h"

namespace roadweave {

// A digital elevation model: any rasters that GDAL reads, in any CRS. Only the cells asked for are read, so they may
// cover a continent. Where several have a height, the finest counts. One Dem may be used from many threads.
class Dem {
 public:
  struct Sample {
    // Above sea level, interpolated between cells.
    double height_m = 0;
    // The longer side of a cell, at its raster's centre, to the centimetre.
    double cell_size_m = 0;
    // One of those cells is exactly 0, which many files have in their gaps without saying so.
    bool touches_zero = false;
  };

  // Throws InputError if a file is no raster or has no place on Earth.
  explicit Dem(std::span<const std::filesystem::path> files);
  explicit Dem(const std::filesystem::path& file) : Dem(std::span(&file, 1)) {}
  ~Dem();
  Dem(const Dem&) = delete;
  Dem& operator=(const Dem&) = delete;

  // Empty outside the rasters and in their voids.
  std::optional<Sample> SampleAt(double lat, double lon) const;
  std::optional<double> HeightAt(double lat, double lon) const;

  Extent extent() const;
  // Names the datum of the heights, for people.
  std::string datum() const { return datum_; }
  // Some raster has eight bits a cell and no scale, as a hillshade has.
  bool holds_bytes() const { return holds_bytes_; }

 private:
  class Rasters;
  std::unique_ptr<Rasters> rasters_;
  std::string datum_;
  bool holds_bytes_ = false;
};

}  // namespace roadweave
