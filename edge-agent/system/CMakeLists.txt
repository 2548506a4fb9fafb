roadweave_library(PUBLIC Threads::Threads)
