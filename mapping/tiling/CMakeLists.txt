pkg_check_modules(libwebp REQUIRED IMPORTED_TARGET libwebp)
roadweave_library(
  PUBLIC mapping_placing mapping_tiling_address OpenCV::core
  PRIVATE common_base fmt::fmt GDAL::GDAL OpenCV::imgcodecs OpenCV::imgproc PkgConfig::libwebp
)
