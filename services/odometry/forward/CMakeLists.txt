roadweave_library(PUBLIC common_forward_view common_speed
                  PRIVATE common_drive fmt::fmt services_odometry_descriptors OpenCV::imgproc)
