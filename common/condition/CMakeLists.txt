roadweave_library(PUBLIC common_geometry common_geo nlohmann_json::nlohmann_json
                  PRIVATE common_error PkgConfig::geographiclib)
