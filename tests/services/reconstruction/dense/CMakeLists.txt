roadweave_test(common_grain common_image services_odometry_descriptors services_reconstruction_dense OpenCV::flann
               OpenCV::imgcodecs OpenCV::imgproc tests_support_simd)
