roadweave_library(PUBLIC proto PRIVATE common_earth common_error)
