roadweave_test(common_geometry common_image tests_support_simd OpenCV::imgcodecs OpenCV::imgproc)
