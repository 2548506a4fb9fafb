roadweave_test(
  client_upload drive mapping_tiling sim tests_support_s3 tests_support_system nlohmann_json::nlohmann_json
)
