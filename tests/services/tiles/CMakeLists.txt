roadweave_test(
  ONE_PROCESS mapping_tiling services_supervisor services_tiles tests_support_database nlohmann_json::nlohmann_json
)
