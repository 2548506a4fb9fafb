roadweave_library(PUBLIC sim_world common_camera OpenCV::core PRIVATE TBB::tbb)
