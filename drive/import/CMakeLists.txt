roadweave_library(
  PUBLIC drive drive_import_calibration drive_import_footage
  PRIVATE common_base common_geometry drive_frames OpenCV::imgproc OpenCV::video
)
