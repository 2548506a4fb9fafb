#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "common/geo/grid.h"

namespace roadweave::reconstruction {

// A square cloud-optimised GeoTIFF, gathered tile by tile and written once. Tiles that are never set take no space.
//
// A road fills a tenth of its sheet. GDAL's driver would read all of it, and again for each overview, from a complete
// copy; this writer touches only the road, and lets the caller compress in parallel.
class Cog {
 public:
  // The grid is 2^(levels - 1) tiles each way. `type` is that of the tiles, as in tile_coding.h.
  Cog(const Grid& grid, int epsg, int type, int levels);

  int type() const { return type_; }
  int tile_side() const { return grid_.columns >> (tiles_.size() - 1); }

  // Level 0 is the finest. Different tiles may be set from different threads.
  void SetTile(int level, int column, int row, const cv::Mat& tile);
  void Write(const std::filesystem::path& path) const;

 private:
  class Directory;
  int TilesAcross(int level) const { return 1 << (tiles_.size() - 1 - level); }
  Directory DirectoryOf(int level, std::uint32_t data_offset) const;
  std::string Header(std::uint32_t data_offset) const;

  Grid grid_;
  int epsg_;
  int type_;
  // Compressed; by level, then row by row.
  std::vector<std::vector<std::string>> tiles_;
};

}  // namespace roadweave::reconstruction
