roadweave_library(PUBLIC proto OpenCV::core PRIVATE OpenCV::imgcodecs OpenCV::imgproc PkgConfig::libturbojpeg)
