#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

namespace roadweave {

// A digital elevation model: any raster that GDAL reads, in any CRS. Only the cells asked for are read, so the file may
// cover a continent. One Dem may be used from many threads.
class Dem {
 public:
  // Throws InputError if the file is no raster or has no place on Earth.
  explicit Dem(const std::filesystem::path& file);
  ~Dem();
  Dem(const Dem&) = delete;
  Dem& operator=(const Dem&) = delete;

  // Metres above sea level, interpolated between cells. Empty outside the raster and in its voids.
  std::optional<double> HeightAt(double lat, double lon) const;

  // The longer side of a cell, at the raster's centre.
  double cell_size_m() const;
  // Names the datum of the heights, for people.
  const std::string& datum() const;

 private:
  class Raster;
  std::unique_ptr<Raster> raster_;
};

}  // namespace roadweave
