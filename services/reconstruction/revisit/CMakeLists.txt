roadweave_library(PUBLIC proto PRIVATE common_earth common_error common_grain common_strip OpenCV::imgproc
                  services_reconstruction_placing)
