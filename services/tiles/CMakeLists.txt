roadweave_library(
  PUBLIC common_blob common_daemon common_store
  PRIVATE common_drive common_fleet common_tile_image nlohmann_json::nlohmann_json PkgConfig::hiredis
)
