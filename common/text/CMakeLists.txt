pkg_check_modules(absl_time REQUIRED IMPORTED_TARGET absl_strings absl_time)
roadweave_library(PUBLIC yaml-cpp PRIVATE common_base EXPAT::EXPAT PkgConfig::absl_time)
