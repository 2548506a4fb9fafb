roadweave_library(
  PUBLIC common_camera common_image services_odometry_descriptors
  PRIVATE Ceres::ceres common_grain common_simd common_speed OpenCV::imgproc TBB::tbb)
