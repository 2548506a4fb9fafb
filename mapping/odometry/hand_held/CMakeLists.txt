roadweave_library(
  PUBLIC drive_frames
  PRIVATE common_base common_geometry drive mapping_vision Ceres::ceres OpenCV::calib3d OpenCV::imgproc OpenCV::video
)
