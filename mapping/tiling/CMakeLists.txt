pkg_check_modules(libwebp REQUIRED IMPORTED_TARGET libwebp)
roadweave_library(
  PUBLIC common_blob mapping_placing mapping_tiling_address mapping_tiling_mask OpenCV::core
  PRIVATE common_base fmt::fmt GDAL::GDAL OpenCV::imgcodecs OpenCV::imgproc PkgConfig::libwebp
)
