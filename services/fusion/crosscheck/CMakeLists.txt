roadweave_library(PUBLIC services_fusion_model PRIVATE fmt::fmt)
