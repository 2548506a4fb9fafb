roadweave_test(common_image mapping_local sim GDAL::GDAL nlohmann_json::nlohmann_json)
add_dependencies(tests_cli_process cli)
target_compile_definitions(tests_cli_process PRIVATE ROADWEAVE_PROGRAM="$<TARGET_FILE:cli>")
