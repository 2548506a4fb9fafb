roadweave_library(
  PUBLIC common_blob common_http store_condition OpenCV::core
  PRIVATE common_daemon common_telemetry drive mapping_tiling store_inspection store_tiles
          nlohmann_json::nlohmann_json PkgConfig::hiredis yaml-cpp ZLIB::ZLIB
)

# The API's description is compiled in, as a string literal.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS openapi.yaml)
file(READ openapi.yaml openapi)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/services/tiles/openapi.inc CONTENT "R\"yaml(@openapi@)yaml\"\n" @ONLY)
