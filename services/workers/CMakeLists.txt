roadweave_library(
  PUBLIC common_base common_blob common_rpc common_telemetry proto_rpc
  PRIVATE common_daemon mapping_findings
)
