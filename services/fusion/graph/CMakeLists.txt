roadweave_library(PUBLIC services_fusion_model services_fusion_roads PRIVATE Ceres::ceres fmt::fmt)
