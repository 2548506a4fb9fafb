roadweave_test(common_base mapping_strip tests_support_simd OpenCV::imgcodecs OpenCV::imgproc)
