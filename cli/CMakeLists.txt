roadweave_program(
  roadweave client_admin client_export client_upload common_manual drive_import_card mapping_condition mapping_local
  services_ingestion services_queue services_rpc services_supervisor services_tiles services_tiles_grpc
  services_workers_fusion services_workers_odometry services_workers_reconstruction sim store_inspection CLI11::CLI11
  OpenCV::imgcodecs TBB::tbb
)
add_dependencies(cli services_viewer)
target_compile_definitions(cli PRIVATE ROADWEAVE_VERSION="${PROJECT_VERSION}")
