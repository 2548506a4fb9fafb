roadweave_test(common_error common_strip nlohmann_json::nlohmann_json services_fusion services_odometry
               services_reconstruction sim tests_support_system GDAL::GDAL OpenCV::imgproc)
