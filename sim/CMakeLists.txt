roadweave_library(PUBLIC sim_world OpenCV::core
                  PRIVATE sim_render common_drive common_image GDAL::GDAL PkgConfig::geographiclib TBB::tbb)
