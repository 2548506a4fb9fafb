roadweave_test(cli_importing common_drive common_strip services_fusion services_odometry
               services_reconstruction services_reconstruction_placing sim)
