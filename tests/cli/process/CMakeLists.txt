roadweave_test(common_image mapping_local sim tests_support_trajectory GDAL::GDAL nlohmann_json::nlohmann_json)
target_sources(tests_cli_process PRIVATE ${PROJECT_SOURCE_DIR}/cli/progress_bar.cc)
add_dependencies(tests_cli_process cli)
target_compile_definitions(tests_cli_process PRIVATE ROADWEAVE_PROGRAM="$<TARGET_FILE:cli>")
