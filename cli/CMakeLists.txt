roadweave_program(roadweave
  CLI11::CLI11
  cli_description
  cli_processing
  common_drive
  common_error
  sim
)
target_compile_definitions(cli PRIVATE ROADWEAVE_VERSION="${PROJECT_VERSION}")
