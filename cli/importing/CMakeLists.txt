roadweave_library(PUBLIC common_calibration common_footage
                  PRIVATE common_image common_speed OpenCV::imgproc OpenCV::video)
