roadweave_library(
  PUBLIC common_rpc
  PRIVATE client_admin mapping_export_formats mapping_local nlohmann_json::nlohmann_json
)
