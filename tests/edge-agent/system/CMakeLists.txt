roadweave_test(ONE_PROCESS common_blob edge_agent_capture edge_agent_upload nlohmann_json::nlohmann_json tests_edge_agent_support
               tests_support_system)
add_dependencies(tests_edge_agent_system edge_agent)
