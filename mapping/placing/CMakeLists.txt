roadweave_library(PUBLIC common_geo mapping_strip OpenCV::core PRIVATE common_geometry OpenCV::imgproc)
