roadweave_library(PUBLIC common_geo)
