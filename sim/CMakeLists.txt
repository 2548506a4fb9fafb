roadweave_library(
  PUBLIC sim_render OpenCV::core
  PRIVATE common_base common_image drive GDAL::GDAL PkgConfig::geographiclib TBB::tbb
)
