roadweave_library(
  PUBLIC common_worker services_reconstruction_revisit
  PRIVATE common_camera common_checksum common_correction common_findings common_geo common_strip common_tile_image services_reconstruction
          services_reconstruction_condition services_reconstruction_placing
)
