roadweave_library(
  PUBLIC common_worker
  PRIVATE common_checksum common_geo common_tile_image services_reconstruction services_reconstruction_condition
          services_reconstruction_placing
)
