roadweave_library(PUBLIC common_store proto)
