roadweave_test(common_strip services_odometry services_reconstruction sim OpenCV::imgproc TBB::tbb)
