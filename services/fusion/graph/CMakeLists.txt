roadweave_library(PUBLIC services_fusion_model PRIVATE Ceres::ceres fmt::fmt)
