roadweave_program(
  roadweave-agent common_base common_daemon common_manual common_telemetry edge_agent_record edge_agent_upload
  CLI11::CLI11 nlohmann_json::nlohmann_json
)
target_compile_definitions(edge_agent PRIVATE ROADWEAVE_VERSION="${PROJECT_VERSION}")
