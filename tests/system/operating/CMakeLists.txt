roadweave_test(common_checksum common_drive nlohmann_json::nlohmann_json OpenCV::imgcodecs sim
               tests_support_s3 tests_support_system)
