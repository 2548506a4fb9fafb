roadweave_library(PUBLIC drive_logs PRIVATE common_base common_camera common_geometry TBB::tbb yaml-cpp)
