roadweave_library(PUBLIC common_osm services_fusion_aerial services_fusion_model
                  PRIVATE common_camera common_error services_fusion_crosscheck services_fusion_filter services_fusion_graph TBB::tbb)
