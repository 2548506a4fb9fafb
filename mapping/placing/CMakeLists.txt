roadweave_library(
  PUBLIC common_geo mapping_strip OpenCV::core
  PRIVATE common_base common_geometry common_image OpenCV::imgproc
)
