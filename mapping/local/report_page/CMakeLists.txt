roadweave_library(PUBLIC common_geo PRIVATE common_image common_text GDAL::GDAL nlohmann_json::nlohmann_json TBB::tbb)
