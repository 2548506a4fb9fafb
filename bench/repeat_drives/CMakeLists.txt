roadweave_program(bench-repeat-drives cli_processing services_odometry services_reconstruction
                  services_reconstruction_export sim)
