roadweave_library(PUBLIC proto Eigen3::Eigen OpenCV::core PRIVATE common_image OpenCV::features2d OpenCV::imgproc)
