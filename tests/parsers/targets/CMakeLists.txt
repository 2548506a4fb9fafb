# tests/fuzz names the files of these libraries that it needs.
roadweave_library(
  PUBLIC common_base drive_logs
  PRIVATE common_image drive_import_calibration drive_import_footage edge_agent_obd edge_agent_spool
          mapping_priors_osm mapping_strip mapping_tiling_address services_ingestion services_tiles store_backup
          tests_support OpenCV::imgcodecs
)
