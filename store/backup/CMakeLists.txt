pkg_check_modules(libpq REQUIRED IMPORTED_TARGET libpq)
roadweave_library(PUBLIC common_blob store PRIVATE common_base common_daemon store_inspection PkgConfig::libpq)
