roadweave_test(
  common_base drive_import_card sim tests_support_system nlohmann_json::nlohmann_json OpenCV::calib3d
  OpenCV::imgcodecs OpenCV::imgproc
)
