roadweave_library(PUBLIC common_camera common_image PRIVATE common_simd common_speed OpenCV::imgproc)
