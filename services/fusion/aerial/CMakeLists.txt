roadweave_library(PUBLIC common_geo OpenCV::core services_fusion_model
                  PRIVATE common_error common_strip GDAL::GDAL OpenCV::imgproc PkgConfig::geographiclib)
