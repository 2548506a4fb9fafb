roadweave_library(PUBLIC OpenCV::core)
