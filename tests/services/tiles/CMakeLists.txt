roadweave_test(
  ONE_PROCESS mapping_tiling services_supervisor services_tiles store_tiles tests_mapping_made_road
  tests_support_database nlohmann_json::nlohmann_json
)
