roadweave_library(
  PUBLIC common_blob common_net mapping_findings proto_rpc store
  PRIVATE common_base common_daemon common_telemetry mapping_tiling_address services_rpc store_condition
)
