roadweave_test(ONE_PROCESS drive mapping_condition sim tests_support_system tests_support_trajectory
               nlohmann_json::nlohmann_json)
set_tests_properties(tests_system_spoiled PROPERTIES TIMEOUT 2400)
