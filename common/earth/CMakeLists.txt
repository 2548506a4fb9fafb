roadweave_library(PUBLIC common_geometry PRIVATE PkgConfig::geographiclib)
