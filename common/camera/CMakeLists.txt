roadweave_library(PUBLIC proto Eigen3::Eigen PRIVATE common_base common_geometry)
