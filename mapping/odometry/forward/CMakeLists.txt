roadweave_library(
  PUBLIC drive mapping_vision_forward_view
  PRIVATE common_base common_geometry mapping_vision fmt::fmt OpenCV::imgproc
)
