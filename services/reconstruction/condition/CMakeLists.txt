roadweave_library(PUBLIC common_condition services_reconstruction_placing
                  PRIVATE common_error common_strip OpenCV::imgproc TBB::tbb)
