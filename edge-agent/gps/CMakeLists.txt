pkg_check_modules(libgps REQUIRED IMPORTED_TARGET libgps)
roadweave_library(PUBLIC edge_agent_config PRIVATE drive_logs edge_agent_system fmt::fmt PkgConfig::libgps)
