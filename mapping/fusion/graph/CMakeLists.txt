roadweave_library(PUBLIC mapping_fusion_roads PRIVATE common_base Ceres::ceres fmt::fmt)
