roadweave_library(PUBLIC common_camera OpenCV::core PRIVATE common_grain common_image common_simd OpenCV::imgproc)
