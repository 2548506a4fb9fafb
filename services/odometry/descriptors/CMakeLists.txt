roadweave_library(PUBLIC Eigen3::Eigen OpenCV::core PRIVATE OpenCV::features2d)
