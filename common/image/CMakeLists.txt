find_package(JPEG REQUIRED)
roadweave_library(PUBLIC OpenCV::core PRIVATE JPEG::JPEG OpenCV::imgcodecs OpenCV::imgproc PkgConfig::libturbojpeg)
