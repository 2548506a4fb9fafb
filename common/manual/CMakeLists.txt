roadweave_library(PRIVATE common_base CLI11::CLI11 fmt::fmt)
