roadweave_library(
  PUBLIC common_camera common_image_simd OpenCV::core
  PRIVATE mapping_vision mapping_vision_grain OpenCV::imgproc
)
