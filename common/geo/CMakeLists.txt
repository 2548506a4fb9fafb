roadweave_library(PRIVATE PkgConfig::geographiclib)
