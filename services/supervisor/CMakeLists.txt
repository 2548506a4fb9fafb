roadweave_library(PUBLIC common_daemon PRIVATE common_base store)
