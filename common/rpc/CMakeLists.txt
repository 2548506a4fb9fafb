roadweave_library(PUBLIC PkgConfig::grpc++ PRIVATE common_error)
