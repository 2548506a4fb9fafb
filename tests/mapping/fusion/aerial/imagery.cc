#include "tests/mapping/fusion/aerial/imagery.h"

#include <array>
#include <cmath>
#include <memory>

#include <gdal_priv.h>
#include <gtest/gtest.h>
#include <opencv2/core/mat.hpp>

namespace roadweave::fusion::aerial {

void WriteImagery(const std::filesystem::path& file, const Imagery& imagery,
                  const std::function<float(LatLon)>& brightness) {
  OGRSpatialReference wgs84;
  OGRSpatialReference crs;
  wgs84.importFromEPSG(4326);
  crs.importFromEPSG(imagery.epsg);
  for (OGRSpatialReference* each : {&wgs84, &crs}) each->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  const std::unique_ptr<OGRCoordinateTransformation> to_crs(OGRCreateCoordinateTransformation(&wgs84, &crs));
  const std::unique_ptr<OGRCoordinateTransformation> to_wgs84(to_crs->GetInverse());
  double x = imagery.centre.lon;
  double y = imagery.centre.lat;
  ASSERT_TRUE(to_crs->Transform(1, &x, &y));
  const double cosine = imagery.pixel * std::cos(imagery.turn_rad);
  const double sine = imagery.pixel * std::sin(imagery.turn_rad);
  const auto [width, height] = imagery.size;
  std::array transform{x - (cosine * width + sine * height) / 2, cosine, sine,
                       y - (sine * width - cosine * height) / 2, sine,   -cosine};

  cv::Mat1f pixels(imagery.size);
  for (int row = 0; row < height; ++row) {
    for (int column = 0; column < width; ++column) {
      LatLon place;
      GDALApplyGeoTransform(transform.data(), column + 0.5, row + 0.5, &place.lon, &place.lat);
      to_wgs84->Transform(1, &place.lon, &place.lat);
      pixels(row, column) = imagery.palette ? 255 - brightness(place) : brightness(place);
    }
  }

  GDALAllRegister();
  const GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      file.c_str(), width, height, imagery.bands, imagery.type, nullptr));
  dataset->SetSpatialRef(&crs);
  dataset->SetGeoTransform(transform.data());
  if (imagery.palette) {
    const GDALColorEntry white{255, 255, 255, 255};
    const GDALColorEntry black{0, 0, 0, 255};
    GDALColorTable table;
    table.CreateColorRamp(0, &white, 255, &black);
    dataset->GetRasterBand(1)->SetColorTable(&table);
  }
  for (GDALRasterBand* band : dataset->GetBands()) band->SetNoDataValue(0);
  for (GDALRasterBand* band : dataset->GetBands()) {
    ASSERT_EQ(band->RasterIO(GF_Write, 0, 0, width, height, pixels.data, width, height, GDT_Float32, 0, 0), CE_None);
  }
}

}  // namespace roadweave::fusion::aerial
