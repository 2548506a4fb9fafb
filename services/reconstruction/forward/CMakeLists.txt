roadweave_library(PUBLIC common_forward_view common_strip PRIVATE OpenCV::imgproc)
