roadweave_library(
  PUBLIC mapping_placing mapping_plan
  PRIVATE common_base mapping_findings mapping_vision_grain OpenCV::imgproc
)
