roadweave_library(PUBLIC drive nlohmann_json::nlohmann_json PRIVATE common_camera fmt::fmt)
