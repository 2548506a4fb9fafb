roadweave_library(PRIVATE fmt::fmt PkgConfig::geographiclib)
