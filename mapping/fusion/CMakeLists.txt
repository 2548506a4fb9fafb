roadweave_library(
  PUBLIC mapping_fusion_aerial mapping_fusion_roads mapping_plan
  PRIVATE common_base common_camera mapping_findings mapping_fusion_crosscheck mapping_fusion_filter
          mapping_fusion_graph TBB::tbb
)
