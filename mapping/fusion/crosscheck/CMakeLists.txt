roadweave_library(PUBLIC mapping_fusion_model PRIVATE common_base fmt::fmt)
