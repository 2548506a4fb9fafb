roadweave_test(
  ONE_PROCESS common_blob edge_agent_capture edge_agent_upload sim tests_edge_agent_support tests_support_system
  nlohmann_json::nlohmann_json
)
add_dependencies(tests_edge_agent_system edge_agent)
