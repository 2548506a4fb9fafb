# Only the names of release 0.1.0, on purpose.
roadweave_test(
  common_geo services_fusion services_fusion_revisit services_odometry services_reconstruction
  services_reconstruction_condition services_reconstruction_placing services_reconstruction_revisit sim
)
