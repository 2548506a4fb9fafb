roadweave_library(
  PUBLIC common_geo nlohmann_json::nlohmann_json
  PRIVATE common_base common_geometry PkgConfig::geographiclib
)
