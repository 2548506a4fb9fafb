roadweave_test(cli_importing common_image common_speed OpenCV::calib3d OpenCV::imgproc sim tests_support_system)
