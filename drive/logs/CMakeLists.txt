roadweave_library(PUBLIC common_text proto PRIVATE common_base)
