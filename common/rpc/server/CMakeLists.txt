roadweave_library(PUBLIC PkgConfig::grpc++ common_store PRIVATE common_daemon grpc++_reflection)
