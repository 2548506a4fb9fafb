roadweave_library(PUBLIC common_geo proto OpenCV::core
                  PRIVATE common_error common_geometry common_image common_strip OpenCV::imgproc PkgConfig::geographiclib)
