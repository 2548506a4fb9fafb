roadweave_library(
  PUBLIC common_net store_backup
  PRIVATE common_base common_telemetry drive services_rpc store_inspection store_tiles
)
