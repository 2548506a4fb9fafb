roadweave_library(PUBLIC OpenCV::core PRIVATE OpenCV::imgcodecs OpenCV::imgproc PkgConfig::libturbojpeg)
