roadweave_test(mapping_tiling OpenCV::imgcodecs)
