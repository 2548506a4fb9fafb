roadweave_library(
  PUBLIC drive_frames mapping_vision
  PRIVATE common_base common_geometry common_image_simd drive mapping_vision_grain Ceres::ceres OpenCV::imgproc
          TBB::tbb
)
