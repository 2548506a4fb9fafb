roadweave_library(
  PUBLIC common_geo
  PRIVATE common_image common_text fmt::fmt GDAL::GDAL nlohmann_json::nlohmann_json TBB::tbb
)
