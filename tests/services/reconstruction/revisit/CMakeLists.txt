roadweave_test(common_geometry services_odometry services_reconstruction
               services_reconstruction_revisit sim)
