find_package(CURL REQUIRED)
roadweave_test(
  ONE_PROCESS client_upload edge_agent_spool services_supervisor services_tiles services_workers sim
  tests_support_database tests_support_s3 tests_support_system tests_support_tls CURL::libcurl
  nlohmann_json::nlohmann_json
)
add_dependencies(tests_system_security edge_agent)
