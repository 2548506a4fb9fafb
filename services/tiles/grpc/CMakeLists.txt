roadweave_library(
  PUBLIC common_blob store
  PRIVATE common_telemetry mapping_strip services_rpc services_tiles store_inspection
)
