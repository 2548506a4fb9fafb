roadweave_library(PRIVATE common_error GDAL::GDAL PkgConfig::geographiclib)
