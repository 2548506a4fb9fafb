#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>

#include "common/geo/projection.h"
#include "mapping/export/binary_file.h"

namespace roadweave::reconstruction {

struct SurfacePoint {
  MapPoint at;
  float height_m = 0;
  std::array<std::uint8_t, 3> rgb{};
};

// Streams points to a LAS 1.4 file of point format 7, with its CRS as WKT.
class LasWriter {
 public:
  // Points may lie up to 2,000 km from `origin`.
  LasWriter(const std::filesystem::path& path, int epsg, MapPoint origin);

  void Add(std::span<const SurfacePoint> points);
  // Until then, the header states no points.
  void Finish();

  std::uint64_t count() const { return count_; }

 private:
  std::string Header() const;

  BinaryFile file_;
  std::string wkt_;
  std::array<double, 3> offset_;
  // In the file's integer units.
  std::array<std::int32_t, 3> least_{};
  std::array<std::int32_t, 3> most_{};
  std::uint64_t count_ = 0;
};

}  // namespace roadweave::reconstruction
