roadweave_library(
  PUBLIC common_blob common_daemon common_store
  PRIVATE common_condition_store common_drive common_fleet common_tile_image nlohmann_json::nlohmann_json PkgConfig::hiredis yaml-cpp
)

# The API's description is compiled in, as a string literal.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS openapi.yaml)
file(READ openapi.yaml openapi)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/services/tiles/openapi.inc CONTENT "R\"yaml(@openapi@)yaml\"\n" @ONLY)
