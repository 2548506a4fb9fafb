roadweave_library(PUBLIC proto PRIVATE common_base mapping_condition_model mapping_placing OpenCV::imgproc)
