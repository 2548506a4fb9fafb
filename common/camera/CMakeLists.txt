roadweave_library(PUBLIC proto PRIVATE common_base common_geometry)
