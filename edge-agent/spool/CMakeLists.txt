find_package(ZLIB REQUIRED)
roadweave_library(PUBLIC drive edge_agent_config edge_agent_system PRIVATE common_base ZLIB::ZLIB)
