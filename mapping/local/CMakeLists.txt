roadweave_library(
  PUBLIC drive_description mapping_condition_model mapping_export mapping_fusion
  PRIVATE common_base common_camera mapping_condition mapping_findings mapping_local_report_page mapping_odometry
          mapping_revisit mapping_revisit_alignment mapping_surface TBB::tbb
)
target_compile_definitions(mapping_local PRIVATE ROADWEAVE_VERSION="${PROJECT_VERSION}")
