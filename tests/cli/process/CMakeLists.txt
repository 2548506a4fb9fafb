roadweave_test(cli_processing common_geo common_image nlohmann_json::nlohmann_json sim GDAL::GDAL)
add_dependencies(tests_cli_process cli)
target_compile_definitions(tests_cli_process PRIVATE ROADWEAVE_PROGRAM="$<TARGET_FILE:cli>")
