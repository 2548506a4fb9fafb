roadweave_library(PUBLIC proto)
