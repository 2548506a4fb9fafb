roadweave_library(PUBLIC proto
                  PRIVATE common_error services_odometry_downward services_odometry_forward services_odometry_hand_held)
