roadweave_library(PUBLIC common_dem proto
                  PRIVATE common_camera common_error services_fusion_filter services_fusion_graph services_fusion_model TBB::tbb)
