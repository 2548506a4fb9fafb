roadweave_library(
  PUBLIC mapping_findings store
  PRIVATE common_base common_daemon drive_logs mapping_thinning store_condition store_tiles
)
