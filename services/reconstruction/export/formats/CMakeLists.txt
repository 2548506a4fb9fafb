roadweave_library(
  PUBLIC services_reconstruction_export
  PRIVATE common_http common_image common_tile_image Eigen3::Eigen GDAL::GDAL nlohmann_json::nlohmann_json services_reconstruction_worker
)
