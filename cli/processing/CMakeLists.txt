roadweave_library(PUBLIC common_condition common_drive services_fusion
                  PRIVATE cli_description cli_report_page common_findings common_geometry common_camera services_odometry services_reconstruction
                          services_reconstruction_condition services_reconstruction_export TBB::tbb)
target_link_libraries(cli_processing PRIVATE common_earth common_strip services_fusion_revisit services_reconstruction_revisit)
target_compile_definitions(cli_processing PRIVATE ROADWEAVE_VERSION="${PROJECT_VERSION}")
