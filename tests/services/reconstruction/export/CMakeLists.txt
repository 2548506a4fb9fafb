roadweave_test(services_reconstruction_export_formats tests_services_reconstruction_made_road GDAL::GDAL
               nlohmann_json::nlohmann_json TBB::tbb)
