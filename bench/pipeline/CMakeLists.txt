roadweave_program(bench-pipeline common_drive common_memory services_fusion services_odometry services_odometry_downward
                  services_reconstruction services_reconstruction_export OpenCV::calib3d OpenCV::features2d
                  OpenCV::flann TBB::tbb)
