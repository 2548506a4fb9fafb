roadweave_library(
  PUBLIC drive drive_frames drive_import_calibration drive_import_footage
  PRIVATE common_base common_geometry OpenCV::imgproc OpenCV::video
)
