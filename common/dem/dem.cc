#include "common/dem/dem.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <set>

#include <GeographicLib/Geodesic.hpp>
#include <fmt/format.h>
#include <gdal_priv.h>
#include <ogr_spatialref.h>

#include "common/dem/geoid.h"
#include "common/error/input_error.h"

namespace roadweave {
namespace {

// No land is lower or higher. Many files mark voids with -9999 or -32768 and do not say so.
constexpr double kLowestLandM = -500;
constexpr double kHighestLandM = 9000;

GDALDatasetUniquePtr OpenHeights(const std::string& name) {
  static std::once_flag registered;
  std::call_once(registered, GDALAllRegister);

  GDALDatasetUniquePtr dataset(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_READONLY));
  if (!dataset || dataset->GetRasterCount() == 0) {
    std::error_code ignored;
    if (!std::filesystem::exists(name, ignored)) throw InputError("{}: no such file; check the DEM's path", name);
    throw InputError("{}: not a raster that GDAL can read; give the DEM as, for example, a GeoTIFF", name);
  }
  if (dataset->GetRasterBand(1)->GetColorInterpretation() == GCI_RedBand) {
    throw InputError("{}: is a colour picture; a DEM holds heights in its first band", name);
  }
  return dataset;
}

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

}  // namespace

class Dem::Raster {
 public:
  explicit Raster(const std::filesystem::path& file) : name_(file.string()), dataset_(OpenHeights(name_)) {
    const OGRSpatialReference* crs = dataset_->GetSpatialRef();
    if (crs == nullptr || dataset_->GetGeoTransform(crs_from_pixel_.data()) != CE_None ||
        !GDALInvGeoTransform(crs_from_pixel_.data(), pixel_from_crs_.data())) {
      throw InputError("{}: the DEM has no place on Earth; assign its CRS and corners, as gdal_edit.py does", name_);
    }
    OGRSpatialReference wgs84;
    wgs84.SetWellKnownGeogCS("WGS84");
    wgs84.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    OGRSpatialReference horizontal(*crs);
    horizontal.DemoteTo2D(nullptr);
    horizontal.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    crs_from_wgs84_.reset(OGRCreateCoordinateTransformation(&wgs84, &horizontal));
    if (!crs_from_wgs84_) throw InputError("{}: the DEM's CRS cannot be related to WGS 84; assign another", name_);

    geographic_ = crs->IsGeographic();
    ellipsoidal_ = !crs->IsCompound() && crs->GetAxesCount() == 3;
    metres_per_unit_ = MetresPerUnit(band(), *crs, name_);
    datum_ = DatumName(*crs, ellipsoidal_);
    cell_size_m_ = MeasureCell(horizontal);
    extent_ = MeasureExtent();
  }

  std::optional<double> HeightAt(double lat, double lon) {
    const std::scoped_lock lock(mutex_);
    double x = lon;
    double y = lat;
    if (!crs_from_wgs84_->Transform(1, &x, &y)) return std::nullopt;
    std::optional<double> height_m = Interpolate(x, y);
    // Some rasters count longitude from 0 to 360.
    if (!height_m && geographic_ && x < 0) height_m = Interpolate(x + 360, y);
    if (height_m && ellipsoidal_) *height_m -= GeoidHeightAt(lat, lon);
    return height_m;
  }

  double cell_size_m() const { return cell_size_m_; }
  const Extent& extent() const { return extent_; }
  const std::string& datum() const { return datum_; }

 private:
  GDALRasterBand& band() { return *dataset_->GetRasterBand(1); }

  double MeasureCell(const OGRSpatialReference& crs) const {
    const auto& [x0, x_per_column, x_per_row, y0, y_per_column, y_per_row] = crs_from_pixel_;
    if (!geographic_) {
      return crs.GetLinearUnits() * std::max(std::hypot(x_per_column, y_per_column), std::hypot(x_per_row, y_per_row));
    }
    const double lat = std::clamp(y0 + y_per_row * dataset_->GetRasterYSize() / 2, -89.0, 89.0);
    double width_m = 0;
    double height_m = 0;
    GeographicLib::Geodesic::WGS84().Inverse(lat, 0, lat + y_per_column, x_per_column, width_m);
    GeographicLib::Geodesic::WGS84().Inverse(lat, 0, lat + y_per_row, x_per_row, height_m);
    return std::max(width_m, height_m);
  }

  Extent MeasureExtent() {
    constexpr int kSteps = 16;
    const std::unique_ptr<OGRCoordinateTransformation> wgs84_from_crs(crs_from_wgs84_->GetInverse());
    Extent extent;
    for (int i = 0; i <= kSteps; ++i) {
      for (int j = 0; j <= kSteps; ++j) {
        LatLon place;
        GDALApplyGeoTransform(crs_from_pixel_.data(), 1.0 * i * band().GetXSize() / kSteps,
                              1.0 * j * band().GetYSize() / kSteps, &place.lon, &place.lat);
        if (wgs84_from_crs && wgs84_from_crs->Transform(1, &place.lon, &place.lat)) {
          extent.Add(LatLon{place.lat, std::remainder(place.lon, 360)});
        }
      }
    }
    if (extent.empty()) return {-180, -90, 180, 90};
    if (extent.east - extent.west > 180) return {-180, extent.south, 180, extent.north};
    return extent;
  }

  // Bilinear among the cells that have a height, so that a void does not spread beyond its own cell.
  std::optional<double> Interpolate(double x, double y) {
    double column = 0;
    double row = 0;
    GDALApplyGeoTransform(pixel_from_crs_.data(), x, y, &column, &row);
    if (!CellAt(std::floor(column), std::floor(row))) return std::nullopt;

    const double left = std::floor(column - 0.5);
    const double top = std::floor(row - 0.5);
    double sum_m = 0;
    double total_weight = 0;
    for (const double i : {left, left + 1}) {
      for (const double j : {top, top + 1}) {
        const std::optional<double> height_m = CellAt(i, j);
        if (!height_m) continue;
        const double weight = (1 - std::abs(column - 0.5 - i)) * (1 - std::abs(row - 0.5 - j));
        sum_m += weight * *height_m;
        total_weight += weight;
      }
    }
    return sum_m / total_weight;
  }

  std::optional<double> CellAt(double column, double row) {
    const bool inside = column >= 0 && row >= 0 && column < band().GetXSize() && row < band().GetYSize();
    if (!inside) return std::nullopt;
    const auto read = [&](GDALRasterBand& from) {
      double value = 0;
      if (from.RasterIO(GF_Read, static_cast<int>(column), static_cast<int>(row), 1, 1, &value, 1, 1, GDT_Float64, 0, 0,
                        nullptr) != CE_None) {
        throw InputError("{}: the DEM's cells cannot be read; the file is cut short or damaged", name_);
      }
      return value;
    };
    if (read(*band().GetMaskBand()) == 0) return std::nullopt;
    const double height_m = (read(band()) * band().GetScale() + band().GetOffset()) * metres_per_unit_;
    if (height_m >= kLowestLandM && height_m <= kHighestLandM) return height_m;
    return std::nullopt;
  }

  std::string name_;
  // Neither a GDAL dataset nor a transformation may be used by two threads at once.
  std::mutex mutex_;
  GDALDatasetUniquePtr dataset_;
  std::unique_ptr<OGRCoordinateTransformation> crs_from_wgs84_;
  std::array<double, 6> crs_from_pixel_{};
  std::array<double, 6> pixel_from_crs_{};
  bool geographic_ = false;
  bool ellipsoidal_ = false;
  double metres_per_unit_ = 1;
  double cell_size_m_ = 0;
  Extent extent_;
  std::string datum_;
};

Dem::Dem(std::span<const std::filesystem::path> files) {
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  for (const std::filesystem::path& file : files) rasters_.push_back(std::make_unique<Raster>(file));
  std::ranges::stable_sort(rasters_, {}, &Raster::cell_size_m);
}

Dem::~Dem() = default;

std::optional<Dem::Sample> Dem::SampleAt(double lat, double lon) const {
  // The extent is measured at a few points of a raster's edge, which may bulge between them.
  constexpr double kBulgeM = 10'000;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  for (const auto& raster : rasters_) {
    if (!raster->extent().Grown(kBulgeM).Contains({lat, lon})) continue;
    if (const auto height_m = raster->HeightAt(lat, lon)) return Sample{*height_m, raster->cell_size_m()};
  }
  return std::nullopt;
}

std::optional<double> Dem::HeightAt(double lat, double lon) const {
  const std::optional<Sample> sample = SampleAt(lat, lon);
  return sample ? std::optional(sample->height_m) : std::nullopt;
}

Extent Dem::extent() const {
  Extent extent;
  for (const auto& raster : rasters_) extent.Add(raster->extent());
  return extent;
}

std::string Dem::datum() const {
  std::set<std::string> datums;
  for (const auto& raster : rasters_) datums.insert(raster->datum());
  return fmt::format("{}", fmt::join(datums, " or "));
}

}  // namespace roadweave
