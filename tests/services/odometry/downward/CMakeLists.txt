roadweave_test(common_grain services_odometry services_odometry_downward sim Ceres::ceres OpenCV::imgcodecs
               tests_support_simd)
