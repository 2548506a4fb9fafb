roadweave_test(common_camera OpenCV::calib3d)
