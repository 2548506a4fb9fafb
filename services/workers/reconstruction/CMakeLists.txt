roadweave_library(
  PUBLIC services_workers
  PRIVATE common_camera drive_correction mapping_condition mapping_findings mapping_revisit mapping_surface
          mapping_thinning mapping_tiling
)
