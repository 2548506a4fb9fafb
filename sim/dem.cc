#include <array>
#include <stdexcept>

#include <cpl_error.h>
#include <gdal.h>
#include <gdal_frmts.h>
#include <ogr_srs_api.h>

#include "common/geometry/angle.h"
#include "sim/folder.h"

namespace roadweave::sim {

void WriteDem(const Drive& drive, const std::filesystem::path& file) {
  constexpr double kMarginM = 100;
  constexpr double kFinestCellM = 5;
  constexpr double kMaxCellsAcross = 600;
  constexpr double kMetresPerDegree = 111'200;
  const RoadOptions& road = drive.scenario().road;
  Eigen::AlignedBox2d bounds;
  for (int step = 0; step * kFinestCellM < road.length_m; ++step) {
    bounds.extend(drive.road().centre_line().WorldOf({step * kFinestCellM, 0}));
  }
  const Eigen::Array2d size_m = bounds.sizes().array() + 2 * kMarginM;
  const double cell_m = std::max(kFinestCellM, size_m.maxCoeff() / kMaxCellsAcross);
  const LatLon corner = drive.LatLonOf({bounds.min().x() - kMarginM, bounds.max().y() + kMarginM});
  const double lat_step = cell_m / kMetresPerDegree;
  const double lon_step = lat_step / std::cos(Radians(road.lat));

  cv::Mat1f heights(static_cast<int>(size_m.y() / cell_m), static_cast<int>(size_m.x() / cell_m));
  for (int row = 0; row < heights.rows; ++row) {
    for (int column = 0; column < heights.cols; ++column) {
      heights(row, column) =
          drive.DemHeightAt({corner.lat - (row + 0.5) * lat_step, corner.lon + (column + 0.5) * lon_step});
    }
  }

  GDALRegister_GTiff();
  const std::unique_ptr<void, decltype(&GDALClose)> raster(
      GDALCreate(GDALGetDriverByName("GTiff"), file.c_str(), heights.cols, heights.rows, 1, GDT_Float32, nullptr),
      GDALClose);
  std::array transform{corner.lon, lon_step, 0.0, corner.lat, 0.0, -lat_step};
  if (!raster || GDALSetGeoTransform(raster.get(), transform.data()) != CE_None ||
      GDALSetProjection(raster.get(), SRS_WKT_WGS84_LAT_LONG) != CE_None ||
      GDALRasterIO(GDALGetRasterBand(raster.get(), 1), GF_Write, 0, 0, heights.cols, heights.rows, heights.data,
                   heights.cols, heights.rows, GDT_Float32, 0, 0) != CE_None) {
    throw std::runtime_error("cannot write " + file.string() + ": " + CPLGetLastErrorMsg());
  }
}

}  // namespace roadweave::sim
