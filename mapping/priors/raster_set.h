#pragma once

#include <algorithm>
#include <concepts>
#include <filesystem>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "mapping/priors/geo_raster.h"

namespace roadweave {

// Rasters that may cover a continent, since only a few are open at once. It may be used from many threads.
template <std::derived_from<GeoRaster> Raster>
class RasterSet {
 public:
  // Shows each to `inspect` once.
  RasterSet(std::span<const std::filesystem::path> files, const std::invocable<const Raster&> auto& inspect) {
    // An edge may bulge between the points at which it is measured.
    constexpr double kBulgeShare = 0.01;
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    for (const std::filesystem::path& file : files) {
      const Raster& raster = Opened(file);
      inspect(raster);
      const Extent extent = raster.MeasureExtent();
      const double pixel_m = raster.MeasurePixel();
      const double side_m = pixel_m * std::max(raster.dataset().GetRasterXSize(), raster.dataset().GetRasterYSize());
      entries_.push_back({file, extent.Grown(kBulgeShare * side_m), pixel_m});
      extent_.Add(extent);
    }
    std::ranges::stable_sort(entries_, {}, &Entry::pixel_m);
  }

  const Extent& extent() const { return extent_; }

  // Calls `is_enough` with each raster that may reach into the area and the size of its pixels, the finest first, until
  // it returns true.
  void Visit(const Extent& area, const std::predicate<const Raster&, double> auto& is_enough) const {
    const std::scoped_lock lock(mutex_);
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    for (const Entry& entry : entries_) {
      if (entry.reach.Intersects(area) && is_enough(Opened(entry.file), entry.pixel_m)) return;
    }
  }

 private:
  struct Entry {
    std::filesystem::path file;
    Extent reach;
    double pixel_m = 0;
  };

  const Raster& Opened(const std::filesystem::path& file) const {
    // A place can touch four tiles of each of several layers.
    constexpr std::size_t kMostOpen = 16;
    const auto found = std::ranges::find(open_, file, &GeoRaster::file);
    if (found != open_.end()) {
      std::rotate(found, found + 1, open_.end());
    } else {
      if (open_.size() == kMostOpen) open_.erase(open_.begin());
      open_.push_back(std::make_unique<Raster>(file));
    }
    return *open_.back();
  }

  std::vector<Entry> entries_;
  Extent extent_;
  mutable std::mutex mutex_;
  // The one used last comes last.
  mutable std::vector<std::unique_ptr<Raster>> open_;
};

}  // namespace roadweave
