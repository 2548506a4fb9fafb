roadweave_library(PUBLIC common_image PRIVATE common_grain common_strip OpenCV::imgproc services_reconstruction_dense TBB::tbb)
