roadweave_library(PUBLIC common_geo proto OpenCV::core
                  PRIVATE common_earth common_error common_image common_strip OpenCV::imgproc)
