roadweave_library(PUBLIC Eigen3::Eigen PRIVATE common_geometry)
