roadweave_library(PUBLIC fmt::fmt PRIVATE PkgConfig::prometheus-cpp-core spdlog::spdlog)
