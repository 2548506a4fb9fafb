roadweave_library(PUBLIC common_geometry OpenCV::core PRIVATE common_error common_image OpenCV::imgproc PkgConfig::libzstd)
