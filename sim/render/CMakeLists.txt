roadweave_library(PUBLIC common_camera common_geometry sim_world OpenCV::core PRIVATE TBB::tbb)
