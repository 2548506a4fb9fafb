roadweave_library(
  PUBLIC drive_frames mapping_surface_dense
  PRIVATE common_base common_geometry mapping_strip mapping_vision mapping_vision_grain OpenCV::imgproc TBB::tbb
)
