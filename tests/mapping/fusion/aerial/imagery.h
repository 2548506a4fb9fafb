#pragma once

#include <filesystem>
#include <functional>

#include <gdal.h>
#include <opencv2/core/types.hpp>

#include "common/geo/projection.h"

namespace roadweave::fusion::aerial {

struct Imagery {
  LatLon centre;
  int epsg = 32632;
  // In the units of the CRS.
  double pixel = 0.25;
  cv::Size size{200, 200};
  double turn_rad = 0;
  GDALDataType type = GDT_Byte;
  int bands = 3;
  // Stores the brightness through a table that inverts it.
  bool palette = false;
};

// A GeoTIFF in which 0 is nodata.
void WriteImagery(const std::filesystem::path& file, const Imagery& imagery,
                  const std::function<float(LatLon)>& brightness);

}  // namespace roadweave::fusion::aerial
