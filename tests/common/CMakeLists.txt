roadweave_test(common_geometry common_grain common_image common_speed common_strip OpenCV::imgcodecs OpenCV::imgproc
               tests_support_simd)
