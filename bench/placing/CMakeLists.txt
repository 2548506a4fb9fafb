roadweave_program(bench-placing common_drive services_fusion services_odometry services_reconstruction
                  services_reconstruction_export)
