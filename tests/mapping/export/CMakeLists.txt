roadweave_test(
  common_base mapping_export_formats tests_mapping_made_road GDAL::GDAL nlohmann_json::nlohmann_json TBB::tbb
)
