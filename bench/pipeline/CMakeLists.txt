roadweave_program(
  bench-pipeline common_base drive mapping_export mapping_fusion mapping_odometry mapping_odometry_downward
  mapping_surface OpenCV::calib3d OpenCV::features2d OpenCV::flann TBB::tbb
)
