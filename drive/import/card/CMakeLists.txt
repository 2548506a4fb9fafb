roadweave_library(PUBLIC drive_import PRIVATE common_base nlohmann_json::nlohmann_json OpenCV::imgproc)
