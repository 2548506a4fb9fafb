roadweave_library(PUBLIC proto PRIVATE mapping_condition_history mapping_placing OpenCV::imgproc)
