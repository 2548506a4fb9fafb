roadweave_library(
  PUBLIC mapping_condition_model mapping_placing mapping_plan
  PRIVATE common_base mapping_findings OpenCV::imgproc TBB::tbb
)
