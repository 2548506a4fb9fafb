roadweave_library(
  PUBLIC proto OpenCV::core
  PRIVATE common_base common_image OpenCV::imgproc PkgConfig::libjpeg PkgConfig::libzstd
)
