roadweave_library(PUBLIC proto PRIVATE common_geometry fmt::fmt PkgConfig::geographiclib)
