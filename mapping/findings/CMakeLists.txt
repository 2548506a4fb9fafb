roadweave_library(PUBLIC proto PRIVATE fmt::fmt)
