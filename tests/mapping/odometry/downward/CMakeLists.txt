roadweave_test(
  mapping_odometry mapping_odometry_downward mapping_vision_grain sim tests_support_simd Ceres::ceres
  OpenCV::imgcodecs
)
