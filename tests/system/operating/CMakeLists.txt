roadweave_test(
  drive mapping_tiling services_supervisor sim tests_support_s3 tests_support_system nlohmann_json::nlohmann_json
  OpenCV::imgcodecs
)
