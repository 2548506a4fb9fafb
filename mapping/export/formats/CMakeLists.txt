roadweave_library(
  PUBLIC mapping_export
  PRIVATE common_base common_http common_image mapping_tiling Eigen3::Eigen GDAL::GDAL nlohmann_json::nlohmann_json
)
