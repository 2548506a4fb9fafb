roadweave_library(
  PUBLIC proto
  PRIVATE common_base mapping_findings mapping_odometry_downward mapping_odometry_forward mapping_odometry_hand_held
)
