roadweave_test(mapping_strip tests_support_simd OpenCV::imgcodecs OpenCV::imgproc)
