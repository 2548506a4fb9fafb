roadweave_test(common_tile_image OpenCV::imgcodecs)
