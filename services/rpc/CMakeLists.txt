roadweave_library(
  PUBLIC common_net store PkgConfig::grpc++
  PRIVATE common_base common_blob common_daemon common_rpc common_telemetry grpc++_reflection
)
