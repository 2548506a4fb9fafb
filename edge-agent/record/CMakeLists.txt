roadweave_library(
  PUBLIC edge_agent_camera edge_agent_gps edge_agent_obd edge_agent_spool
  PRIVATE common_camera common_telemetry
)
