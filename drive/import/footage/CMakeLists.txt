pkg_check_modules(footage REQUIRED IMPORTED_TARGET libavcodec libavformat libavutil libexif libswscale)
roadweave_library(
  PUBLIC drive_logs OpenCV::core
  PRIVATE common_base common_image drive OpenCV::imgcodecs OpenCV::imgproc PkgConfig::footage PkgConfig::libturbojpeg
)
