roadweave_test(
  mapping_surface_dense mapping_vision mapping_vision_grain tests_support_simd OpenCV::flann OpenCV::imgcodecs
  OpenCV::imgproc
)
