roadweave_library(PUBLIC fmt::fmt)
