#include "mapping/priors/dem.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "common/base/input_error.h"
#include "mapping/priors/geoid.h"
#include "mapping/priors/raster_set.h"

namespace roadweave {
namespace {

// No land is lower or higher. Many files mark voids with -9999 or -32768 and do not say so.
constexpr double kLowestLandM = -500;
constexpr double kHighestLandM = 9000;

double MetresPerUnit(GDALRasterBand& band, const OGRSpatialReference& crs, const std::string& name) {
  if (crs.IsCompound()) return crs.GetTargetLinearUnits("VERT_CS");
  const CPLString unit = CPLString(band.GetUnitType()).tolower();
  if (unit == "ft" || unit == "foot" || unit == "feet") return 0.3048;
  if (unit == "us survey foot" || unit == "ftus" || unit == "us-ft") return 1200.0 / 3937;
  // State plane rasters come with heights in either unit.
  if (unit.empty() && crs.IsProjected() && crs.GetLinearUnits() != 1) {
    throw InputError(
        "{}: its grid is not in metres and its heights name no unit; set one with `gdal_edit.py -units ft` or `m`",
        name);
  }
  return 1;
}

std::string DatumName(const OGRSpatialReference& crs, bool ellipsoidal) {
  if (ellipsoidal) return "EGM96, from the DEM's ellipsoidal heights";
  const char* name = crs.GetAttrValue("VERT_DATUM");
  return name != nullptr ? fmt::format("{}, the DEM's datum", name) : "the DEM's datum, which its file does not name";
}

class HeightRaster : public GeoRaster {
 public:
  explicit HeightRaster(const std::filesystem::path& path) : GeoRaster(path, "the DEM") {
    if (band().GetColorInterpretation() == GCI_RedBand) {
      throw InputError("{}: is a colour picture; a DEM holds heights in its first band", path.string());
    }
    ellipsoidal_ = !crs().IsCompound() && crs().GetAxesCount() == 3;
    metres_per_unit_ = MetresPerUnit(band(), crs(), path.string());
  }

  // Without the size of a cell.
  std::optional<Dem::Sample> SampleAt(LatLon place) const {
    std::optional<Dem::Sample> sample = Interpolate(PixelOf(place));
    if (sample && ellipsoidal_) sample->height_m -= GeoidHeightAt(place.lat, place.lon);
    return sample;
  }

  bool holds_bytes() const {
    return band().GetRasterDataType() == GDT_Byte && band().GetScale() == 1 && band().GetOffset() == 0;
  }
  std::string datum() const { return DatumName(crs(), ellipsoidal_); }

 private:
  GDALRasterBand& band() const { return *dataset().GetRasterBand(1); }
  const OGRSpatialReference& crs() const {
    return *(dataset().GetSpatialRef() != nullptr ? dataset().GetSpatialRef() : dataset().GetGCPSpatialRef());
  }

  // Bilinear among the cells that have a height, so that a void does not spread beyond its own cell.
  std::optional<Dem::Sample> Interpolate(Pixel pixel) const {
    const auto [column, row] = pixel;
    if (!CellAt(std::floor(column), std::floor(row))) return std::nullopt;

    const double left = std::floor(column - 0.5);
    const double top = std::floor(row - 0.5);
    double sum_m = 0;
    double total_weight = 0;
    bool touches_zero = false;
    for (const double i : {left, left + 1}) {
      for (const double j : {top, top + 1}) {
        const std::optional<double> height_m = CellAt(i, j);
        if (!height_m) continue;
        const double weight = (1 - std::abs(column - 0.5 - i)) * (1 - std::abs(row - 0.5 - j));
        sum_m += weight * *height_m;
        total_weight += weight;
        touches_zero |= *height_m == 0;
      }
    }
    return Dem::Sample{.height_m = sum_m / total_weight, .touches_zero = touches_zero};
  }

  std::optional<double> CellAt(double column, double row) const {
    const bool inside = column >= 0 && row >= 0 && column < band().GetXSize() && row < band().GetYSize();
    if (!inside) return std::nullopt;
    const auto read = [&](GDALRasterBand& from) {
      double value = 0;
      if (from.RasterIO(GF_Read, static_cast<int>(column), static_cast<int>(row), 1, 1, &value, 1, 1, GDT_Float64, 0, 0,
                        nullptr) != CE_None) {
        throw InputError("{}: the DEM's cells cannot be read; the file is cut short or damaged", file().string());
      }
      return value;
    };
    if (read(*band().GetMaskBand()) == 0) return std::nullopt;
    const double height_m = (read(band()) * band().GetScale() + band().GetOffset()) * metres_per_unit_;
    if (height_m >= kLowestLandM && height_m <= kHighestLandM) return height_m;
    return std::nullopt;
  }

  bool ellipsoidal_ = false;
  double metres_per_unit_ = 1;
};

}  // namespace

class Dem::Rasters : public RasterSet<HeightRaster> {
 public:
  using RasterSet::RasterSet;
};

Dem::Dem(std::span<const std::filesystem::path> files) {
  std::set<std::string> datums;
  rasters_ = std::make_unique<Rasters>(files, [&](const HeightRaster& raster) {
    datums.insert(raster.datum());
    holds_bytes_ |= raster.holds_bytes();
  });
  datum_ = fmt::to_string(fmt::join(datums, " or "));
}

Dem::~Dem() = default;

std::optional<Dem::Sample> Dem::SampleAt(double lat, double lon) const {
  std::optional<Sample> sample;
  rasters_->Visit({lon, lat, lon, lat}, [&](const HeightRaster& raster, double cell_m) {
    sample = raster.SampleAt({lat, lon});
    if (sample) sample->cell_size_m = std::max(std::round(100 * cell_m), 1.0) / 100;
    return sample.has_value();
  });
  return sample;
}

std::optional<double> Dem::HeightAt(double lat, double lon) const {
  const std::optional<Sample> sample = SampleAt(lat, lon);
  return sample ? std::optional(sample->height_m) : std::nullopt;
}

Extent Dem::extent() const { return rasters_->extent(); }

}  // namespace roadweave
