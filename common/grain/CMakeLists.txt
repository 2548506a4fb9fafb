roadweave_library(PUBLIC OpenCV::core PRIVATE common_simd)
