roadweave_library(
  PUBLIC common_camera OpenCV::core
  PRIVATE common_base common_geometry drive EXPAT::EXPAT OpenCV::calib3d OpenCV::imgcodecs OpenCV::imgproc yaml-cpp
)
