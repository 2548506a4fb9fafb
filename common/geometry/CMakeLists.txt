roadweave_library(PUBLIC proto Eigen3::Eigen)
