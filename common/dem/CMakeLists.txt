roadweave_library(PUBLIC common_geo PRIVATE common_error GDAL::GDAL PkgConfig::geographiclib)
