roadweave_test(common_geometry common_image GDAL::GDAL nlohmann_json::nlohmann_json OpenCV::imgproc tests_support_system)
