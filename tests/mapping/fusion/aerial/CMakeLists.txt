roadweave_test(
  common_base mapping_fusion mapping_odometry mapping_strip mapping_surface sim tests_support_system GDAL::GDAL
  nlohmann_json::nlohmann_json OpenCV::imgproc
)
