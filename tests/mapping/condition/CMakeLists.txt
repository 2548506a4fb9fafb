roadweave_test(common_base mapping_condition OpenCV::imgproc)
