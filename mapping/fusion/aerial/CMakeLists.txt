roadweave_library(
  PUBLIC mapping_fusion_model OpenCV::core
  PRIVATE common_base mapping_strip OpenCV::imgproc PkgConfig::geographiclib
)
