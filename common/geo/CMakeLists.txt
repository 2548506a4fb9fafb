roadweave_library(PUBLIC proto Eigen3::Eigen PRIVATE common_geometry fmt::fmt PkgConfig::geographiclib)
