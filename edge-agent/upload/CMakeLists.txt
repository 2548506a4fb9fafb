roadweave_library(
  PUBLIC client_upload edge_agent_spool
  PRIVATE common_base common_telemetry edge_agent_capture proto_rpc
)
target_compile_definitions(edge_agent_upload PRIVATE ROADWEAVE_VERSION="${PROJECT_VERSION}")
