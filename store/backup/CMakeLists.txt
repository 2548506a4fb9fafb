pkg_check_modules(libpq REQUIRED IMPORTED_TARGET libpq)
roadweave_library(PUBLIC common_blob PRIVATE common_base common_daemon store PkgConfig::libpq)
