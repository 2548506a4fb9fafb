roadweave_library(PUBLIC common_geo GDAL::GDAL PRIVATE common_base PkgConfig::geographiclib)
