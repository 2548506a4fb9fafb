roadweave_library(PUBLIC common_camera common_image OpenCV::core PRIVATE drive OpenCV::imgproc)
