roadweave_test(services_odometry_forward OpenCV::imgproc)
