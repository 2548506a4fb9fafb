roadweave_library(PUBLIC common_dem services_fusion_model PRIVATE Ceres::ceres fmt::fmt)
