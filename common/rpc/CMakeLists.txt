roadweave_library(PUBLIC PkgConfig::grpc++ PRIVATE common_base common_net common_telemetry)
