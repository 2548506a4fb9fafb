roadweave_test(
  mapping_odometry mapping_strip mapping_surface mapping_surface_downward mapping_vision_grain sim OpenCV::imgproc
  TBB::tbb
)
