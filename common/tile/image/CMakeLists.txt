pkg_check_modules(libwebp REQUIRED IMPORTED_TARGET libwebp)
roadweave_library(
  PUBLIC common_tile OpenCV::core
  PRIVATE common_checksum fmt::fmt GDAL::GDAL OpenCV::imgcodecs OpenCV::imgproc PkgConfig::libwebp
)
