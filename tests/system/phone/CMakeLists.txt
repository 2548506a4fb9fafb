roadweave_test(
  common_geometry common_image tests_support_system GDAL::GDAL nlohmann_json::nlohmann_json OpenCV::imgproc
)
